// How browsers reach the gateway: its certificate and its names.
import { useState } from "preact/hooks";
import { call, hasRole } from "../api/client";
import { useGet } from "../api/hooks";
import { Dialog } from "../common/Dialog";
import { Facts, Failure, Input, Panel, Pending, Time } from "../common/widgets";

interface Details {
  subject: string;
  issuer: string;
  self_signed: boolean;
  valid_until: string;
  names: string[];
  fingerprint: string;
}

function PemFile({ label, onFile }: { label: string; onFile: (file?: File) => void }) {
  return (
    <label class="field">
      <span>{label}</span>
      <input type="file" required onChange={(event) => onFile(event.currentTarget.files?.[0])} />
    </label>
  );
}

function InstallDialog({ onClose }: { onClose: () => void }) {
  const [certificate, setCertificate] = useState<File>();
  const [key, setKey] = useState<File>();
  const install = async () =>
    call("PUT", "/certificate", { certificate: await certificate?.text(), key: await key?.text() });
  return (
    <Dialog title="Install a certificate" confirm="Install" onConfirm={install} onClose={onClose}>
      <PemFile label="Certificate, followed by its chain (PEM)" onFile={setCertificate} />
      <PemFile label="Private key, without a passphrase (PEM)" onFile={setKey} />
    </Dialog>
  );
}

export function Certificate() {
  const { data, error, reload } = useGet<Details>("/certificate");
  const [installing, setInstalling] = useState(false);
  return (
    <Panel
      title="Certificate"
      actions={
        hasRole("administrator") && (
          <button onClick={() => setInstalling(true)}>Install your own</button>
        )
      }
    >
      {data ? (
        <>
          <Facts
            facts={[
              ["Subject", data.subject],
              ["Issuer", data.self_signed ? "Self-signed" : data.issuer],
              ["Valid until", <Time iso={data.valid_until} />],
              ["Names", data.names.join(", ")],
            ]}
          />
          <p>
            <span class="muted">SHA-256</span> <code>{data.fingerprint}</code>
          </p>
        </>
      ) : (
        <Pending error={error} />
      )}
      {installing && (
        <InstallDialog
          onClose={() => {
            setInstalling(false);
            reload();
          }}
        />
      )}
    </Panel>
  );
}

export function HostNames() {
  const { data, error, reload } = useGet<{ hosts: string[] }>("/hosts");
  const [typed, setTyped] = useState<string>();
  const names = data?.hosts.join(", ");
  const save = () =>
    call("PUT", "/hosts", { hosts: typed?.split(/[\s,]+/).filter(Boolean) }).then(reload);
  return (
    <Panel
      title="Host names"
      actions={
        <button disabled={!data} onClick={() => setTyped(names)}>
          Change names
        </button>
      }
    >
      <Failure error={error} />
      <p>
        The gateway answers under its addresses, its host name and the names in its certificate
        {names ? (
          <>
            , and also under <b>{names}</b>
          </>
        ) : (
          " only"
        )}
        .
      </p>
      {typed !== undefined && (
        <Dialog
          title="Further host names"
          confirm="Save"
          onConfirm={save}
          onClose={() => setTyped(undefined)}
        >
          <Input
            label="Names"
            help="DNS names, separated by commas."
            autocapitalize="none"
            value={typed}
            onValue={setTyped}
          />
        </Dialog>
      )}
    </Panel>
  );
}

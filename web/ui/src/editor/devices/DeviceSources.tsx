import { useState } from "preact/hooks";
import { call, withQuery } from "../../api/client";
import { useAction } from "../../api/hooks";
import { live } from "../../api/live";
import { Dialog } from "../../common/Dialog";
import { Check, Failure, FileButton, Notice, Select } from "../../common/widgets";
import { DeviceOffer, type Offer } from "./DeviceOffer";

function ScanDialog({
  onFound,
  onClose,
}: {
  onFound: (offer: Offer) => void;
  onClose: () => void;
}) {
  const ports = Object.entries(live.value.status?.ports ?? {}).map(([name, { carrier }]) => ({
    name,
    label: `${name} (${carrier})`,
  }));
  const [port, setPort] = useState(ports[0]?.name ?? "");
  const [listenOnly, setListenOnly] = useState(false);
  const [scanning, setScanning] = useState(false);
  async function scan() {
    setScanning(true);
    const path = withQuery("/scan", { port, listen_only: listenOnly ? "true" : "" });
    const found = await call<Offer>("POST", path).finally(() => setScanning(false));
    onFound({ ...found, origin: `port ${port}`, port });
  }
  return (
    <Dialog title="Scan a port" confirm="Scan" disabled={!port} onConfirm={scan} onClose={onClose}>
      <p class="muted">
        Only a port that runs can be scanned. Activate a new port first; it needs no connection.
      </p>
      {port && <Select label="Port" value={port} options={ports} onValue={setPort} />}
      {port && (
        <Check checked={listenOnly} onValue={setListenOnly}>
          Only listen, and send nothing
        </Check>
      )}
      {scanning && <Notice tone="idle">Scanning. This takes up to half a minute.</Notice>}
    </Dialog>
  );
}

/** Connections from a device description file, or from the devices on a bus. */
export function DeviceSources() {
  const [offer, setOffer] = useState<Offer>();
  const [scanning, setScanning] = useState(false);
  const action = useAction();
  async function read(file: File) {
    setOffer({
      ...(await call<Offer>("POST", withQuery("/import", { name: file.name }), file)),
      origin: file.name,
    });
  }
  return (
    <>
      <FileButton label="Import device file" onFile={(file) => action.run(() => read(file))} />
      <button onClick={() => setScanning(true)}>Scan port</button>
      <Failure error={action.error} />
      {scanning && <ScanDialog onFound={setOffer} onClose={() => setScanning(false)} />}
      {offer && !scanning && <DeviceOffer offer={offer} onClose={() => setOffer(undefined)} />}
    </>
  );
}

import { useState } from "preact/hooks";
import { call, withQuery } from "../../api/client";
import { useAction } from "../../api/hooks";
import { live } from "../../api/live";
import { Check, Failure, Notice, Select } from "../../common/widgets";
import { DeviceOffer, NothingFound } from "./DeviceOffer";
import type { Offer } from "./offer";

export function PortScan({ onClose }: { onClose: () => void }) {
  const ports = Object.entries(live.value.status?.ports ?? {}).map(([name, { carrier }]) => ({
    name,
    label: `${name} (${carrier})`,
  }));
  const [port, setPort] = useState(ports[0]?.name ?? "");
  const [listenOnly, setListenOnly] = useState(false);
  const [found, setFound] = useState<{ port: string; offer: Offer }>();
  const action = useAction();
  async function scan() {
    setFound(undefined);
    setFound({
      port,
      offer: await call<Offer>(
        "POST",
        withQuery("/scan", { port, listen_only: listenOnly ? "true" : "" }),
      ),
    });
  }
  return (
    <DeviceOffer title="Scan a port" offer={found?.offer} scanned={found?.port} onClose={onClose}>
      <p class="muted">
        Only a port that runs can be scanned. Activate a new port first; it needs no connection.
      </p>
      {port && <Select label="Port to scan" value={port} options={ports} onValue={setPort} />}
      <div class="actions">
        <button type="button" disabled={!port || action.busy} onClick={() => action.run(scan)}>
          Scan
        </button>
        <Check checked={listenOnly} onValue={setListenOnly}>
          Only listen
        </Check>
      </div>
      {action.busy && <Notice tone="idle">Scanning. This takes up to half a minute.</Notice>}
      <Failure error={action.error} />
      <NothingFound offer={found?.offer} />
    </DeviceOffer>
  );
}

import { useState } from "preact/hooks";
import { call, withQuery } from "../../api/client";
import { useLoad } from "../../api/hooks";
import { Check, Input, Pending } from "../../common/widgets";
import { DeviceOffer, NothingFound } from "./DeviceOffer";
import type { Offer } from "./offer";

/** Has the gateway read a device file, and again whenever the node ID or the modules change. */
export function FileImport({ file, onClose }: { file: File; onClose: () => void }) {
  const [nodeId, setNodeId] = useState("");
  const [fitted, setFitted] = useState<number[]>([]);
  const [first, setFirst] = useState<Offer>();
  const path = withQuery("/import", { name: file.name, node_id: nodeId, module: fitted.join(",") });
  const { data, error } = useLoad(async () => {
    const offer = await call<Offer>("POST", path, file);
    setFirst((earlier) => earlier ?? offer);
    return offer;
  }, path);
  const modules = new Map(
    first?.devices
      .flatMap((device) => device.modules ?? [])
      .map(({ ident, name }) => [ident, name]),
  );
  // A file that leaves the node ID open may be refused without one.
  const asksNodeId = first ? first.format === "eds" : error && /\.(eds|dcf)$/i.test(file.name);
  return (
    <DeviceOffer title={`Devices in ${file.name}`} offer={data} onClose={onClose}>
      {asksNodeId && (
        <Input
          label="Node ID"
          help="Of the device, if the file does not state it."
          type="number"
          min={1}
          max={127}
          value={nodeId}
          onValue={setNodeId}
        />
      )}
      {modules.size > 0 && (
        <details>
          <summary>
            Fitted modules{" "}
            <span class="muted">
              {fitted.map((ident) => modules.get(ident)).join(", ") || "the file's defaults"}
            </span>
          </summary>
          <p class="help">Tick them in the order of their slots.</p>
          {[...modules].map(([ident, name]) => (
            <Check
              checked={fitted.includes(ident)}
              onValue={(on) =>
                setFitted(on ? [...fitted, ident] : fitted.filter((other) => other !== ident))
              }
            >
              {name}
            </Check>
          ))}
        </details>
      )}
      {data ? <NothingFound offer={data} /> : <Pending error={error} />}
    </DeviceOffer>
  );
}

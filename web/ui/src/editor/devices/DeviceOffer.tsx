import type { ComponentChildren } from "preact";
import { useState } from "preact/hooks";
import { useCatalogue } from "../../api/hooks";
import { Dialog } from "../../common/Dialog";
import { asObject, asText, type JsonObject } from "../../common/json";
import { go } from "../../common/router";
import { useLimit } from "../../common/useLimit";
import { Check, More, Notice, Select } from "../../common/widgets";
import { useEditor } from "../context";
import { portsFor } from "../forms/candidates";
import { edit } from "../model/draft";
import { freeName } from "../model/names";
import { labelOf, named } from "../model/schema";
import { DeviceChoice } from "./DeviceChoice";
import { adopt, takesDevices, withSettings, type Offer, type Settings } from "./offer";

interface Props {
  title: string;
  /** Absent while it is being fetched. */
  offer?: Offer;
  /** The port that was scanned. */
  scanned?: string;
  onClose: () => void;
  children?: ComponentChildren;
}

/** Lets the engineer choose among the connections that a file or a scan proposes. */
export function DeviceOffer({ title, offer = { devices: [] }, scanned, onClose, children }: Props) {
  const catalogue = useCatalogue();
  const { document } = useEditor();
  const [ticked, setTicked] = useState<JsonObject[]>([]);
  const [settings, setSettings] = useState<Settings>(new Map());
  const [wantedPort, setWantedPort] = useState(scanned);
  const [managed, setManaged] = useState(true);
  const [devices, more] = useLimit(offer.devices, 50);

  const all = offer.devices.flatMap((device) => device.connections);
  const picked = all.filter((connection) => ticked.includes(connection));
  const protocol = asText((picked[0] ?? all[0])?.protocol);
  const ports = portsFor(catalogue, document, protocol).filter(
    ({ name }) => name === (scanned ?? name),
  );
  const port = (named(ports, wantedPort) ?? ports[0])?.name ?? "";
  const manageable = takesDevices(catalogue, document, port, offer);

  function add() {
    const list = manageable && managed ? offer.device_list : undefined;
    edit((before) =>
      offer.devices.reduce((result, device) => {
        const connections = device.connections
          .filter((connection) => picked.includes(connection))
          .map((connection) => withSettings(device, connection, settings));
        return adopt(result, device, connections, port, list);
      }, before),
    );
    go("editor", "connections", freeName(asText(picked[0]?.name), asObject(document.connections)));
  }

  return (
    <Dialog
      title={title}
      wide
      confirm="Add"
      disabled={picked.length === 0 || !port}
      onConfirm={add}
      onClose={onClose}
    >
      {children}
      {port && <Select label="Port" value={port} options={ports} onValue={setWantedPort} />}
      {!port && all.length > 0 && (
        <Notice tone="warning">
          The draft has no port for {labelOf(catalogue.protocols, protocol)}. Add one first.
        </Notice>
      )}
      {manageable && (
        <Check checked={managed} onValue={setManaged}>
          The gateway sets up and starts the device
        </Check>
      )}
      {devices.map((device) => (
        <DeviceChoice
          device={device}
          picked={picked}
          onPick={setTicked}
          settings={settings}
          onSettings={setSettings}
        />
      ))}
      <More onClick={more} />
    </Dialog>
  );
}

export function NothingFound({ offer }: { offer?: Offer }) {
  return offer?.devices.every(({ connections }) => connections.length === 0) ? (
    <Notice tone="info">No safety connection was found.</Notice>
  ) : null;
}

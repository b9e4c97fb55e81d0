import { useState } from "preact/hooks";
import { useCatalogue } from "../../api/hooks";
import type { Device } from "../../api/types";
import { Dialog } from "../../common/Dialog";
import { hexadecimal } from "../../common/format";
import { asList, asObject, asText, equal, getIn, setIn, type JsonObject } from "../../common/json";
import { go } from "../../common/router";
import { useLimit } from "../../common/useLimit";
import { Check, More, Notice, Select } from "../../common/widgets";
import { useEditor } from "../context";
import { portsFor } from "../forms/candidates";
import { edit } from "../model/draft";
import { freeName } from "../model/names";
import { DIRECTIONS, labelOf, named } from "../model/schema";

export interface Offer {
  origin: string;
  /** The port that was scanned. */
  port?: string;
  /** The key of the port whose list takes a device's record. */
  device_list?: string;
  devices: Device[];
}

interface Choice {
  device: Device;
  connection: JsonObject;
}

function adopt(
  document: JsonObject,
  { device, connection }: Choice,
  port: string,
  deviceList?: string,
): JsonObject {
  const { name, ...settings } = connection;
  const given = freeName(asText(name) || "device", asObject(document.connections));
  const added = setIn(document, ["connections", given], { ...settings, port });
  if (!deviceList || !device.device) {
    return added;
  }
  const records = asList(getIn(added, ["ports", port, deviceList]));
  return records.some((record) => equal(record, device.device))
    ? added
    : setIn(added, ["ports", port, deviceList], [...records, device.device]);
}

function sizes(connection: JsonObject): string {
  return DIRECTIONS.filter((direction) => connection[direction])
    .map((direction) => `${direction}s ${asText(getIn(connection, [direction, "octets"]))} octets`)
    .join(", ");
}

/** Lets the engineer choose among the connections that a file or a scan proposes. */
export function DeviceOffer({ offer, onClose }: { offer: Offer; onClose: () => void }) {
  const catalogue = useCatalogue();
  const { document } = useEditor();
  const all = offer.devices.flatMap((device) =>
    device.connections.map((connection) => ({ device, connection })),
  );
  const [picked, setPicked] = useState(
    all.length === 1 ? all.map(({ connection }) => connection) : [],
  );
  const [wantedPort, setWantedPort] = useState(offer.port);
  const [devices, more] = useLimit(offer.devices, 50);
  const protocol = asText((picked[0] ?? all[0]?.connection)?.protocol);
  const ports = portsFor(catalogue, document, protocol).filter(
    ({ name }) => name === (offer.port ?? name),
  );
  const port = (named(ports, wantedPort) ?? ports[0])?.name;

  function add() {
    const chosen = all.filter(({ connection }) => picked.includes(connection));
    const firstName = freeName(asText(chosen[0]?.connection.name), asObject(document.connections));
    edit((before) =>
      chosen.reduce(
        (result, choice) => adopt(result, choice, port ?? "", offer.device_list),
        before,
      ),
    );
    go("editor", "connections", firstName);
  }

  return (
    <Dialog
      title={`Devices in ${offer.origin}`}
      confirm="Add"
      disabled={picked.length === 0 || !port}
      onConfirm={add}
      onClose={onClose}
    >
      {all.length === 0 && <Notice tone="info">No safety connection was found.</Notice>}
      {devices.map(({ name, product_code: code, note, connections }) => (
        <fieldset>
          <legend>
            {name} {typeof code === "number" && <span class="muted">{hexadecimal(code)}</span>}
          </legend>
          {note && <p class="help">{note}</p>}
          {connections.map((connection) => (
            <Check
              checked={picked.includes(connection)}
              onValue={(on) =>
                setPicked(
                  on ? [...picked, connection] : picked.filter((other) => other !== connection),
                )
              }
            >
              <b>{asText(connection.name)}</b>{" "}
              <span class="muted">
                {labelOf(catalogue.protocols, connection.protocol)} {asText(connection.role)},{" "}
                {sizes(connection)}
              </span>
            </Check>
          ))}
        </fieldset>
      ))}
      <More onClick={more} />
      {port ? (
        <Select label="Port" value={port} options={ports} onValue={setWantedPort} />
      ) : (
        all.length > 0 && (
          <Notice tone="warning">
            The draft has no port for {labelOf(catalogue.protocols, protocol)}. Add one first.
          </Notice>
        )
      )}
    </Dialog>
  );
}

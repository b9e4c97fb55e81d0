import { useState } from "preact/hooks";
import { useCatalogue } from "../../api/hooks";
import type { Parameter } from "../../api/types";
import { asText, type JsonObject } from "../../common/json";
import { Notice, Select } from "../../common/widgets";
import { problemsWithin, useEditor } from "../context";
import { DeviceSources } from "../devices/DeviceSources";
import { portsFor } from "../forms/candidates";
import { Fields, StrayKeys } from "../forms/ObjectForm";
import { withData } from "../model/items";
import { DIRECTIONS, keysAt, labelOf, named, NOTE } from "../model/schema";
import { Collection } from "./Collection";
import { Signals } from "./Signals";

function ConnectionForm({ name, connection }: { name: string; connection: JsonObject }) {
  const catalogue = useCatalogue();
  const { document, problems } = useEditor();
  const [opened, setOpened] = useState(false);
  const path = ["connections", name];
  const protocol = named(catalogue.protocols, connection.protocol);
  const keys = keysAt(catalogue, document, "connection", path);
  const directions = DIRECTIONS.filter((direction) => named(keys, direction));
  const settings = [...keys.filter((key) => key.keys !== "data"), NOTE];
  const isEssential = (key: Parameter) =>
    key.required ||
    (key.keys === "link" &&
      keysAt(catalogue, document, "link", [...path, key.name]).some(({ required }) => required));
  const optional = settings.filter((key) => !isEssential(key));
  const changed = optional.filter((key) => connection[key.name] !== undefined).length;
  const troubled = optional.some((key) => problemsWithin(problems, [...path, key.name]).length > 0);
  return (
    <>
      {protocol && (
        <p class="muted">
          <b>{protocol.standard}.</b> {protocol.maturity}
        </p>
      )}
      <Fields parameters={settings.filter(isEssential)} path={path} />
      <details open={opened || troubled} onToggle={(event) => setOpened(event.currentTarget.open)}>
        <summary>
          Optional settings{" "}
          <span class="muted">
            {changed} of {optional.length} set
          </span>
        </summary>
        <div class="stack">
          <Fields parameters={optional} path={path} />
        </div>
      </details>
      <StrayKeys known={keys} path={path} />
      {directions.map((direction) => (
        <Signals key={direction} connection={name} direction={direction} />
      ))}
    </>
  );
}

export function Connections({ item }: { item?: string }) {
  const catalogue = useCatalogue();
  const { document } = useEditor();
  const [wanted, setWanted] = useState({ protocol: "", role: "", port: "" });
  const protocol = named(catalogue.protocols, wanted.protocol);
  const role = protocol && (named(protocol.roles, wanted.role) ?? protocol.roles[0]);
  const ports = portsFor(catalogue, document, wanted.protocol);
  const port = named(ports, wanted.port) ?? ports[0];
  const protocols = catalogue.protocols.map(({ name, label, maturity }) => ({
    name,
    label,
    help: maturity,
  }));

  const newFields = (
    <>
      <Select
        label="Protocol"
        value={wanted.protocol}
        options={[{ name: "", label: "Choose…" }, ...protocols]}
        onValue={(name) => setWanted({ ...wanted, protocol: name })}
      />
      {protocol && role && (
        <Select
          label="The gateway's role"
          value={role.name}
          options={protocol.roles}
          onValue={(name) => setWanted({ ...wanted, role: name })}
        />
      )}
      {port && (
        <Select
          label="Port"
          value={port.name}
          options={ports}
          onValue={(name) => setWanted({ ...wanted, port: name })}
        />
      )}
      {protocol && !port && (
        <Notice tone="warning">
          Add a port for it first:{" "}
          {protocol.carriers.map((name) => labelOf(catalogue.carriers, name)).join(" or ")}.
        </Notice>
      )}
    </>
  );
  return (
    <Collection
      section="connections"
      noun="connection"
      item={item}
      introduction="A connection is the gateway's end of one safety link to a device or a PLC."
      summary={(connection) =>
        `${labelOf(catalogue.protocols, connection.protocol)} ${asText(connection.role)}`
      }
      newFields={newFields}
      newItem={
        role &&
        port &&
        withData(catalogue, { protocol: wanted.protocol, role: role.name, port: port.name })
      }
      actions={<DeviceSources />}
    >
      {(name, connection) => <ConnectionForm name={name} connection={connection} />}
    </Collection>
  );
}

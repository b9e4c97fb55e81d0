// The sections that need little more than the catalogue's fields.
import { useState } from "preact/hooks";
import { useCatalogue } from "../../api/hooks";
import { count } from "../../common/format";
import { asList } from "../../common/json";
import { Select } from "../../common/widgets";
import { ObjectForm } from "../forms/ObjectForm";
import { labelOf } from "../model/schema";
import { Collection } from "./Collection";

export function Logic({ item }: { item?: string }) {
  const { functions } = useCatalogue();
  const [operation, setOperation] = useState(functions[0]?.name ?? "");
  return (
    <Collection
      section="logic"
      noun="block"
      item={item}
      introduction="Optional. A logic block combines, delays or compares received signals, and its result can be routed like any of them."
      summary={(block) => labelOf(functions, block.function)}
      newFields={
        <Select label="Function" value={operation} options={functions} onValue={setOperation} />
      }
      newItem={{ function: operation }}
    >
      {(name) => <ObjectForm kind="logic" path={["logic", name]} />}
    </Collection>
  );
}

export function Groups({ item }: { item?: string }) {
  return (
    <Collection
      section="groups"
      noun="group"
      item={item}
      introduction="Optional. The connections of a group stop together when one of them fails."
      summary={(group) => count(asList(group.connections).length, "connection")}
      newItem={{}}
    >
      {(name) => <ObjectForm kind="group" path={["groups", name]} />}
    </Collection>
  );
}

export function General() {
  const sections = (useCatalogue().keys.top ?? []).filter(
    ({ type }) => type === "map" || type === "list",
  );
  return (
    <div class="panel">
      <ObjectForm kind="top" path={[]} omit={["format", ...sections.map(({ name }) => name)]} />
    </div>
  );
}

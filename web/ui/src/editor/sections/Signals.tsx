import { useState } from "preact/hooks";
import { useCatalogue } from "../../api/hooks";
import type { Direction } from "../../api/types";
import { Dialog } from "../../common/Dialog";
import {
  asObject,
  entriesOf,
  getIn,
  pointerOf,
  type JsonObject,
  type Path,
} from "../../common/json";
import { useLimit } from "../../common/useLimit";
import { IconButton, Input, More, Select, Table } from "../../common/widgets";
import { problemsAt, useEditor } from "../context";
import { Field, Problems } from "../forms/Field";
import { NameField } from "../forms/NameField";
import { StrayKeys } from "../forms/ObjectForm";
import { edit } from "../model/draft";
import { nameProblem, remove } from "../model/names";
import { keysAt, named, roleOf } from "../model/schema";
import { appendSignal, typeOf } from "../model/signals";

const MOST_AT_ONCE = 1024;

function AddSignals({ path, onClose }: { path: Path; onClose: () => void }) {
  const catalogue = useCatalogue();
  const taken = asObject(getIn(useEditor().document, [...path, "signals"]));
  const [stem, setStem] = useState("");
  const [type, setType] = useState("bool");
  const [amount, setAmount] = useState("1");
  const total = Math.min(Number(amount), MOST_AT_ONCE);
  const names =
    total > 1
      ? Array.from({ length: total }, (_, index) => `${stem.trim()}_${index + 1}`)
      : [stem.trim()];
  const problem = names.map((name) => nameProblem(catalogue, name, taken)).find(Boolean);
  const shape: JsonObject =
    type === "bool" ? {} : type === "octets" ? { type, length: 1 } : { type };
  const add = () =>
    edit((document) =>
      names.reduce((result, name) => appendSignal(result, path, name, shape)[0], document),
    );
  return (
    <Dialog
      title="New signals"
      confirm="Add"
      disabled={Boolean(problem)}
      onConfirm={add}
      onClose={onClose}
    >
      <Input
        label="Name"
        required
        autocapitalize="none"
        value={stem}
        onValue={setStem}
        problem={stem && problem}
      />
      <Select
        label="Type"
        value={type}
        options={catalogue.signal_types.map((name) => ({ name }))}
        onValue={setType}
      />
      <Input
        label="How many"
        type="number"
        required
        min={1}
        max={MOST_AT_ONCE}
        value={amount}
        onValue={setAmount}
        help="Several are numbered from 1. They follow the last signal, and the data grows to hold them."
      />
    </Dialog>
  );
}

/** Whether a key means anything for a signal of this type. */
function applies(key: string, signal: JsonObject): boolean {
  const type = typeOf(signal);
  const fits: Record<string, boolean> = {
    length: type === "octets",
    byte_order: /^[uif](16|24|32|40|48|56|64)$/.test(type),
    validity_of: type === "bool",
  };
  return signal[key] !== undefined || (fits[key] ?? true);
}

/** The size and the signals of one direction of a connection. */
export function Signals({ connection, direction }: { connection: string; direction: Direction }) {
  const catalogue = useCatalogue();
  const { document, problems } = useEditor();
  const [adding, setAdding] = useState(false);
  const path = ["connections", connection, direction];
  const signals = entriesOf(getIn(document, [...path, "signals"]));
  const [shown, more] = useLimit(signals, 32);
  const dataKeys = keysAt(catalogue, document, "data", path);
  const size = named(dataKeys, "octets");
  const limits = roleOf(catalogue, asObject(getIn(document, path.slice(0, 2))))?.[direction];
  const keys = keysAt(catalogue, document, "signal", path);
  const columns = keys.filter(({ name }) => signals.some(([, signal]) => applies(name, signal)));
  return (
    <fieldset data-pointer={pointerOf(path)}>
      <legend>
        {direction === "receive" ? "Data that the gateway receives" : "Data that the gateway sends"}
      </legend>
      <Problems problems={problemsAt(problems, path)} />
      <div class="size">{size && <Field parameter={{ ...size, ...limits }} within={path} />}</div>
      <StrayKeys known={dataKeys} path={path} />
      {shown.length > 0 && (
        <Table columns={["Signal", ...columns.map(({ label }) => label), ""]}>
          {shown.map(([name, signal], index) => {
            const place = [...path, "signals", name];
            return (
              <tr key={index} class="inputs" data-pointer={pointerOf(place)}>
                <td class="wide">
                  <NameField path={place} />
                  <Problems problems={problemsAt(problems, place)} />
                  <StrayKeys known={keys} path={place} />
                </td>
                {columns.map((key) => (
                  <td key={key.name}>
                    {applies(key.name, signal) && (
                      <Field parameter={key} within={place} row={name} />
                    )}
                  </td>
                ))}
                <td class="tight">
                  <IconButton
                    icon="remove"
                    label={`Remove ${name}`}
                    onClick={() => edit((before) => remove(catalogue, before, place))}
                  />
                </td>
              </tr>
            );
          })}
        </Table>
      )}
      <More onClick={more} />
      <button onClick={() => setAdding(true)}>
        {direction === "receive" ? "Add received signals" : "Add sent signals"}
      </button>
      {adding && <AddSignals path={path} onClose={() => setAdding(false)} />}
    </fieldset>
  );
}

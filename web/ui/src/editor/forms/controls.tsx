// The input elements for each type of parameter.
import { useState } from "preact/hooks";
import { useCatalogue } from "../../api/hooks";
import type { Parameter } from "../../api/types";
import { asList, asText, equal, getIn, type Path } from "../../common/json";
import { IconButton, type Option } from "../../common/widgets";
import { useEditor } from "../context";
import { edit, setValue, typeValue } from "../model/draft";
import { changeKind, decidesKind } from "../model/items";
import { candidates } from "./candidates";
import { formatText, parseText } from "./text";

export interface ControlProps {
  parameter: Parameter;
  path: Path;
  attributes: {
    id: string;
    "aria-invalid": boolean;
    "aria-describedby": string;
    "aria-label"?: string;
  };
}

function TextControl({ parameter, path, attributes }: ControlProps) {
  const { signal_types: signalTypes } = useCatalogue();
  const value = getIn(useEditor().document, path);
  const [typed, setTyped] = useState<string>();
  // What was typed stays as it is, until undo or an import brings another value.
  const text =
    typed !== undefined && equal(parseText(typed, parameter), value)
      ? typed
      : formatText(value, parameter);
  const isType = parameter.type === "signal_type";
  const list = `${attributes.id}-types`;
  return (
    <div class="with-unit">
      <input
        {...attributes}
        value={text}
        list={isType ? list : undefined}
        autocomplete="off"
        autocapitalize="none"
        spellcheck={false}
        inputMode={parameter.type === "number" && !parameter.hexadecimal ? "numeric" : undefined}
        placeholder={
          isType && path[0] === "connections" ? "bool" : formatText(parameter.default, parameter)
        }
        onInput={({ currentTarget }) => {
          setTyped(currentTarget.value);
          typeValue(path, parseText(currentTarget.value, parameter));
        }}
      />
      {parameter.unit && <span>{parameter.unit}</span>}
      {isType && (
        <datalist id={list}>
          {signalTypes.map((type) => (
            <option value={type} />
          ))}
        </datalist>
      )}
    </div>
  );
}

function FlagControl({ parameter, path, attributes }: ControlProps) {
  const byDefault = parameter.default === true;
  const checked = (getIn(useEditor().document, path) ?? byDefault) === true;
  return (
    <input
      {...attributes}
      type="checkbox"
      checked={checked}
      onChange={() => setValue(path, checked === byDefault ? !checked : undefined)}
    />
  );
}

function options(all: Option[]) {
  return all.map(({ name, label }) => <option value={name}>{label ?? name}</option>);
}

function SelectControl({ parameter, path, attributes }: ControlProps) {
  const catalogue = useCatalogue();
  const { document } = useEditor();
  const value = asText(getIn(document, path) ?? parameter.default);
  const known = candidates(catalogue, document, parameter, path);
  const optional = !parameter.required && parameter.default === undefined;
  function choose(name: string) {
    if (decidesKind(parameter)) {
      edit((before) => changeKind(catalogue, before, path, name));
    } else {
      setValue(path, name === "" || name === parameter.default ? undefined : name);
    }
  }
  return (
    <select {...attributes} value={value} onChange={(event) => choose(event.currentTarget.value)}>
      {(optional || value === "") && <option value="">{optional ? "none" : "Choose…"}</option>}
      {value !== "" && !known.some(({ name }) => name === value) && (
        <option value={value}>{value}</option>
      )}
      {options(known)}
    </select>
  );
}

/** An ordered list of names. Adding takes a button, so that arrow keys can pass over the choices. */
function NamesControl({ parameter, path, attributes }: ControlProps) {
  const { document } = useEditor();
  const [chosen, setChosen] = useState("");
  const names = asList(getIn(document, path)).map(asText);
  const unused = candidates(useCatalogue(), document, parameter, path).filter(
    ({ name }) => !names.includes(name),
  );
  const next = unused.find(({ name }) => name === chosen)?.name ?? "";
  return (
    <>
      <div class="with-button">
        <select
          {...attributes}
          value={next}
          onChange={(event) => setChosen(event.currentTarget.value)}
        >
          <option value="">Choose…</option>
          {options(unused)}
        </select>
        <IconButton
          icon="add"
          label={`Add to ${parameter.label}`}
          disabled={!next}
          onClick={() => setValue(path, [...names, next])}
        />
      </div>
      <ol class="chips">
        {names.map((name, index) => (
          <li>
            {name}
            <IconButton
              icon="remove"
              label={`Remove ${name}`}
              onClick={() => setValue([...path, index], undefined)}
            />
          </li>
        ))}
      </ol>
    </>
  );
}

export function Control(props: ControlProps) {
  switch (props.parameter.type) {
    case "flag":
      return <FlagControl {...props} />;
    case "choice":
    case "name":
      return <SelectControl {...props} />;
    case "names":
      return <NamesControl {...props} />;
    default:
      return <TextControl {...props} />;
  }
}

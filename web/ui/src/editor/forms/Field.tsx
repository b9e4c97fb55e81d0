import { useId } from "preact/hooks";
import { useCatalogue } from "../../api/hooks";
import type { Parameter, Problem } from "../../api/types";
import { sentence } from "../../common/format";
import { getIn, pointerOf, type Path } from "../../common/json";
import { problemsWithin, useEditor } from "../context";
import { decidesKind } from "../model/items";
import { named } from "../model/schema";
import { candidates } from "./candidates";
import { Control } from "./controls";
import { FreeIds } from "./FreeIds";
import { rangeOf } from "./text";

export function Problems({ problems }: { problems: Problem[] }) {
  return (
    <>
      {problems.map(({ severity, cause, remedy }) => (
        <p class={`problem ${severity}`}>
          {severity === "warning" && "Warning: "}
          {sentence(cause)} {remedy && sentence(remedy)}
        </p>
      ))}
    </>
  );
}

interface Props {
  parameter: Parameter;
  /** Of the object that has the parameter. */
  within: Path;
  /** In a table: the field has no visible label or help, and this names its row. */
  row?: string;
}

export function Field({ parameter, within, row }: Props) {
  const { document, problems } = useEditor();
  const id = useId();
  const path = [...within, parameter.name];
  const found = problemsWithin(problems, path);
  const missing = parameter.required && found.length > 0 && getIn(document, path) === undefined;
  const catalogue = useCatalogue();
  const help = decidesKind(parameter)
    ? named(candidates(catalogue, document, parameter, path), getIn(document, path))?.help
    : `${parameter.help} ${rangeOf(parameter)}`;
  const attributes = {
    id,
    "aria-invalid": found.some(({ severity }) => severity === "error"),
    "aria-describedby": `${id}-help`,
    "aria-label": row && `${parameter.label} of ${row}`,
  };
  return (
    <div class={`field type-${parameter.type}`} data-pointer={pointerOf(path)} title={row && help}>
      {!row && <label for={id}>{parameter.label}</label>}
      <Control parameter={parameter} path={path} attributes={attributes} />
      <div id={`${id}-help`}>
        {missing ? <p class="problem">Required.</p> : <Problems problems={found} />}
        {parameter.name === "connection_id" && <FreeIds path={path} />}
        {!row && <p class="help">{help}</p>}
      </div>
    </div>
  );
}

import { useCatalogue } from "../../api/hooks";
import type { Parameter } from "../../api/types";
import { describe } from "../../common/format";
import { asList, asObject, getIn, pointerOf, type Path } from "../../common/json";
import { problemsAt, useEditor } from "../context";
import { setValue } from "../model/draft";
import { keysAt, named, NOTE } from "../model/schema";
import { Field, Problems } from "./Field";

/** Keys that an imported file brought and that have no field. */
export function StrayKeys({ known, path }: { known: Parameter[]; path: Path }) {
  const { document, problems } = useEditor();
  const strays = Object.entries(asObject(getIn(document, path))).filter(
    ([key]) => !named([...known, NOTE], key) && problemsAt(problems, [...path, key]).length > 0,
  );
  return (
    <>
      {strays.map(([key, value]) => (
        <div class="stray" data-pointer={pointerOf([...path, key])}>
          <div>
            <code>
              {key}: {describe(value)}
            </code>
            <Problems problems={problemsAt(problems, [...path, key])} />
          </div>
          <button onClick={() => setValue([...path, key], undefined)}>Remove key</button>
        </div>
      ))}
    </>
  );
}

function Records({ parameter, path }: { parameter: Parameter; path: Path }) {
  const { document, problems } = useEditor();
  const records = asList(getIn(document, path));
  const keys = parameter.record ?? [];
  return (
    <fieldset data-pointer={pointerOf(path)}>
      <legend>{parameter.label}</legend>
      <p class="help">{parameter.help}</p>
      <Problems problems={problemsAt(problems, path)} />
      {records.map((_, index) => (
        <div class="record">
          <Problems problems={problemsAt(problems, [...path, index])} />
          <Fields parameters={keys} path={[...path, index]} />
          <StrayKeys known={keys} path={[...path, index]} />
          <button onClick={() => setValue([...path, index], undefined)}>
            Remove entry {index + 1}
          </button>
        </div>
      ))}
      <button
        aria-label={`Add to ${parameter.label}`}
        disabled={records.length >= (parameter.maximum ?? Infinity)}
        onClick={() => setValue(path, [...records, {}])}
      >
        Add entry
      </button>
    </fieldset>
  );
}

/** An object that exists once one of its fields is filled in. */
function NestedObject({ parameter, path }: { parameter: Parameter; path: Path }) {
  const { document, problems } = useEditor();
  const keys = keysAt(useCatalogue(), document, parameter.keys ?? "", path);
  const present = getIn(document, path) !== undefined;
  if (keys.length === 0 && !present) {
    return null;
  }
  return (
    <fieldset data-pointer={pointerOf(path)}>
      <legend>{parameter.label}</legend>
      <p class="help">{parameter.help}</p>
      <Problems problems={problemsAt(problems, path)} />
      <Fields parameters={keys} path={path} />
      <StrayKeys known={keys} path={path} />
      {present && (
        <button onClick={() => setValue(path, undefined)}>
          Clear {parameter.label.toLowerCase()}
        </button>
      )}
    </fieldset>
  );
}

export function Fields({ parameters, path }: { parameters: Parameter[]; path: Path }) {
  const isNested = ({ type }: Parameter) => type === "object" || type === "records";
  const plain = parameters.filter((parameter) => !isNested(parameter));
  return (
    <>
      {plain.length > 0 && (
        <div class="fields">
          {plain.map((parameter) => (
            <Field key={parameter.name} parameter={parameter} within={path} />
          ))}
        </div>
      )}
      {parameters.filter(isNested).map((parameter) => {
        const Part = parameter.type === "records" ? Records : NestedObject;
        return <Part key={parameter.name} parameter={parameter} path={[...path, parameter.name]} />;
      })}
    </>
  );
}

/** The fields of the object at `path`, except those that `omit` names. */
export function ObjectForm({
  kind,
  path,
  omit = [],
}: {
  kind: string;
  path: Path;
  omit?: string[];
}) {
  const keys = keysAt(useCatalogue(), useEditor().document, kind, path);
  return (
    <>
      <Fields parameters={[...keys, NOTE].filter(({ name }) => !omit.includes(name))} path={path} />
      <StrayKeys known={keys} path={path} />
    </>
  );
}

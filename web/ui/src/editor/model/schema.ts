// Which keys an object of the configuration may have, from the catalogue alone.
import type { Catalogue, Direction, Parameter } from "../../api/types";
import {
  asObject,
  asText,
  getIn,
  own,
  type Json,
  type JsonObject,
  type Path,
} from "../../common/json";

export const DIRECTIONS: Direction[] = ["receive", "send"];

export const NOTE: Parameter = {
  name: "note",
  label: "Note",
  help: "For people. It is no part of the checksum.",
  type: "text",
  required: false,
};

export function named<T extends { name: string }>(
  items: T[],
  name: Json | undefined,
): T | undefined {
  return items.find((item) => item.name === name);
}

export function labelOf(items: { name: string; label: string }[], name: Json | undefined): string {
  return named(items, name)?.label ?? asText(name);
}

export function roleOf(catalogue: Catalogue, connection: JsonObject) {
  return named(named(catalogue.protocols, connection.protocol)?.roles ?? [], connection.role);
}

function connectionKeys(
  catalogue: Catalogue,
  common: Parameter[],
  connection: JsonObject,
): Parameter[] {
  const protocol = named(catalogue.protocols, connection.protocol);
  const role = roleOf(catalogue, connection);
  const unused = DIRECTIONS.filter((direction) => role?.[direction].maximum === 0);
  return [
    ...common.filter(
      ({ name }) =>
        (protocol?.redundant || !name.startsWith("redundant_")) &&
        !unused.some((direction) => direction === name),
    ),
    ...(protocol?.parameters ?? []).filter(
      ({ roles }) => !roles || roles.includes(asText(connection.role)),
    ),
  ];
}

/** `kind` is the "keys" of the parameter that holds the object at `path`. */
export function keysAt(
  catalogue: Catalogue,
  document: JsonObject,
  kind: string,
  path: Path,
): Parameter[] {
  const object = asObject(getIn(document, path));
  const common = own(catalogue.keys, kind) ?? [];
  switch (kind) {
    case "port":
      return [...common, ...(named(catalogue.carriers, object.carrier)?.parameters ?? [])];
    case "connection":
      return connectionKeys(catalogue, common, object);
    case "link": {
      const port = getIn(document, [
        ...path.slice(0, -1),
        String(path.at(-1)).replace("link", "port"),
      ]);
      return (
        named(catalogue.carriers, getIn(document, ["ports", asText(port), "carrier"]))
          ?.link_parameters ?? []
      );
    }
    case "signal":
      return own(catalogue.keys, `${path[2]}_signal`) ?? [];
    case "logic": {
      const operation = named(catalogue.functions, object.function);
      return [
        ...common.filter(({ name }) => name !== "inputs" || operation?.max_inputs !== 0),
        ...(operation?.parameters ?? []),
      ];
    }
    default:
      return common;
  }
}

/** Every place within the object at `path` that holds a name, with what the name refers to. */
export function* references(
  catalogue: Catalogue,
  document: JsonObject,
  kind = "top",
  path: Path = [],
): Generator<{ refersTo: string; path: Path }> {
  for (const { name, type, keys, refers_to: refersTo } of keysAt(catalogue, document, kind, path)) {
    const value = getIn(document, [...path, name]);
    const members = Array.isArray(value) ? [...value.keys()] : Object.keys(asObject(value));
    const places =
      type === "name" || type === "object"
        ? [[...path, name]]
        : members.map((member) => [...path, name, member]);
    for (const place of value === undefined ? [] : places) {
      if (refersTo) {
        yield { refersTo, path: place };
      } else if (keys) {
        yield* references(catalogue, document, keys, place);
      }
    }
  }
}

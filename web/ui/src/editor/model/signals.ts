import type { Direction } from "../../api/types";
import {
  asList,
  asObject,
  asText,
  entriesOf,
  getIn,
  setIn,
  type JsonObject,
  type Path,
} from "../../common/json";
import { freeName } from "./names";

/** A signal as a route sees it. The owner is a connection, or "logic". */
export interface End {
  id: string;
  owner: string;
  name: string;
  signal: JsonObject;
}

function signalsOf(document: JsonObject, direction: Direction): End[] {
  return entriesOf(document.connections).flatMap(([owner, connection]) =>
    entriesOf(getIn(connection, [direction, "signals"])).map(([name, signal]) => ({
      id: `${owner}.${name}`,
      owner,
      name,
      signal,
    })),
  );
}

export function sources(document: JsonObject): End[] {
  const results = entriesOf(document.logic).map(([name, { type }]): End => ({
    id: `logic.${name}`,
    owner: "logic",
    name,
    signal: type ? { type } : {},
  }));
  return [...signalsOf(document, "receive"), ...results];
}

export function destinations(document: JsonObject): End[] {
  return signalsOf(document, "send").filter(({ signal }) => signal.validity_of === undefined);
}

export function unfedDestinations(document: JsonObject): End[] {
  const fed = new Set(asList(document.routes).map((route) => asObject(route).to));
  return destinations(document).filter(({ id }) => !fed.has(id));
}

export function typeOf(signal: JsonObject): string {
  return asText(signal.type ?? "bool");
}

function bitsOf(signal: JsonObject): number {
  return (
    (typeOf(signal) === "octets" ? 8 * Number(signal.length) : Number(typeOf(signal).slice(1))) || 1
  );
}

/**
 * Appends a signal behind the last one of the data at `path`, and lets the data grow to hold it.
 * Returns the name it got as well.
 */
export function appendSignal(
  document: JsonObject,
  path: Path,
  wantedName: string,
  shape: JsonObject,
): [JsonObject, string] {
  const data = asObject(getIn(document, path));
  const name = freeName(wantedName, asObject(data.signals));
  const end = Math.max(
    0,
    ...entriesOf(data.signals).map(([, signal]) => (Number(signal.bit) || 0) + bitsOf(signal)),
  );
  const bit = bitsOf(shape) % 8 === 0 ? Math.ceil(end / 8) * 8 : end;
  const octets = Math.max(Number(data.octets) || 0, Math.ceil((bit + bitsOf(shape)) / 8));
  const grown = setIn(document, [...path, "octets"], octets);
  return [setIn(grown, [...path, "signals", name], { bit, ...shape }), name];
}

export function addRoutes(
  document: JsonObject,
  routes: { from: string; to: string }[],
): JsonObject {
  return setIn(document, ["routes"], [...asList(document.routes), ...routes]);
}

/** Gives `connection` a sent signal like each of the sources, and routes them there. */
export function routeToNewSignals(
  document: JsonObject,
  from: End[],
  connection: string,
): JsonObject {
  const routes = from.map(({ id, owner, name, signal }) => {
    const shape = Object.fromEntries(
      Object.entries(signal).filter(([key]) => key === "type" || key === "length"),
    );
    const path = ["connections", connection, "send"];
    const taken = getIn(document, [...path, "signals", name]) !== undefined;
    const [grown, given] = appendSignal(document, path, taken ? `${owner}_${name}` : name, shape);
    document = grown;
    return { from: id, to: `${connection}.${given}` };
  });
  return addRoutes(document, routes);
}

// JSON values that are never changed in place. Keys are users' names and may be "__proto__" or
// "constructor", so members are read with `own` and written by building a new object.

export type Json = null | boolean | number | string | Json[] | JsonObject;
export interface JsonObject {
  [key: string]: Json;
}
export type Path = readonly (string | number)[];

const STRING_OR_NUMBER = /"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g;

/** Whole numbers that JavaScript would round become strings, which a configuration accepts. */
export function parseJson(text: string): Json {
  const quoteLarge = (token: string) =>
    /^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token)) ? `"${token}"` : token;
  return JSON.parse(
    /\d{16}/.test(text) ? text.replace(STRING_OR_NUMBER, quoteLarge) : text,
  ) as Json;
}

export function own<T>(map: Record<string, T>, key: string): T | undefined {
  return Object.hasOwn(map, key) ? map[key] : undefined;
}

export function isObject(value: Json | undefined): value is JsonObject {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function asObject(value: Json | undefined): JsonObject {
  return isObject(value) ? value : {};
}

export function asList(value: Json | undefined): Json[] {
  return Array.isArray(value) ? value : [];
}

export function asText(value: Json | undefined): string {
  return typeof value === "string" ? value : value === undefined ? "" : JSON.stringify(value);
}

/** The members of a map of objects. */
export function entriesOf(map: Json | undefined): [string, JsonObject][] {
  return Object.entries(asObject(map)).map(([name, item]) => [name, asObject(item)]);
}

export function getIn(root: Json | undefined, path: Path): Json | undefined {
  return path.reduce<Json | undefined>(
    (value, key) => (typeof key === "number" ? asList(value)[key] : own(asObject(value), key)),
    root,
  );
}

function replaced(
  root: Json | undefined,
  [key, ...rest]: Path,
  value: Json | undefined,
): Json | undefined {
  if (key === undefined) {
    return value;
  }
  const child = replaced(getIn(root, [key]), rest, value);
  if (typeof key === "number") {
    const list = asList(root);
    return [...list.slice(0, key), ...(child === undefined ? [] : [child]), ...list.slice(key + 1)];
  }
  return child === undefined
    ? Object.fromEntries(Object.entries(asObject(root)).filter(([name]) => name !== key))
    : { ...asObject(root), [key]: child };
}

/** A copy with `value` at `path`, or without that member if it is undefined. */
export function setIn(root: JsonObject, path: Path, value: Json | undefined): JsonObject {
  return value === undefined && getIn(root, path) === undefined
    ? root
    : asObject(replaced(root, path, value));
}

/** The order of keys does not count. */
export function equal(a: Json | undefined, b: Json | undefined): boolean {
  if (a === b) {
    return true;
  }
  if (Array.isArray(a) && Array.isArray(b)) {
    return a.length === b.length && a.every((item, index) => equal(item, b[index]));
  }
  return (
    isObject(a) &&
    isObject(b) &&
    Object.keys(a).length === Object.keys(b).length &&
    Object.entries(a).every(([key, item]) => equal(item, own(b, key)))
  );
}

/** RFC 6901. */
export function pointerOf(path: Path): string {
  return path.map((key) => `/${String(key).replaceAll("~", "~0").replaceAll("/", "~1")}`).join("");
}

export function pathOf(pointer: string): string[] {
  return pointer
    .split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
}

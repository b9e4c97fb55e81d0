// New ports, connections and blocks, and changes of their kind.
import type { Catalogue, Parameter } from "../../api/types";
import { asObject, getIn, setIn, type JsonObject, type Path } from "../../common/json";
import { DIRECTIONS, keysAt, named, roleOf } from "./schema";

const KIND_OF_SECTION: Record<string, string> = {
  ports: "port",
  connections: "connection",
  logic: "logic",
  groups: "group",
};

/** Whether its value decides which other keys the object has. */
export function decidesKind(parameter: Parameter): boolean {
  return ["protocol", "role", "carrier", "function"].includes(parameter.refers_to ?? "");
}

/** Gives the connection the smallest data that its role allows, where it has none. */
export function withData(catalogue: Catalogue, connection: JsonObject): JsonObject {
  const role = roleOf(catalogue, connection);
  const needed = DIRECTIONS.filter(
    (direction) => role && role[direction].maximum > 0 && !connection[direction],
  );
  return needed.reduce(
    (result, direction) => setIn(result, [direction, "octets"], role?.[direction].minimum),
    connection,
  );
}

/** Sets a protocol, role, carrier or function, and drops the keys that only the former one had. */
export function changeKind(
  catalogue: Catalogue,
  document: JsonObject,
  path: Path,
  name: string,
): JsonObject {
  const item = path.slice(0, -1);
  const kind = KIND_OF_SECTION[String(item[0])] ?? "";
  let changed = setIn(document, path, name);
  if (path.at(-1) === "protocol" && !roleOf(catalogue, asObject(getIn(changed, item)))) {
    changed = setIn(changed, [...item, "role"], named(catalogue.protocols, name)?.roles[0]?.name);
  }
  const kept = keysAt(catalogue, changed, kind, item);
  const dropped = keysAt(catalogue, document, kind, item).filter((key) => !named(kept, key.name));
  changed = dropped.reduce((result, key) => setIn(result, [...item, key.name], undefined), changed);
  return setIn(changed, item, withData(catalogue, asObject(getIn(changed, item))));
}

// Naming, renaming and removing the members of the configuration's maps.
import type { Catalogue } from "../../api/types";
import {
  asList,
  asObject,
  asText,
  getIn,
  pointerOf,
  setIn,
  type JsonObject,
  type Path,
} from "../../common/json";
import { references } from "./schema";

export function freeName(wanted: string, taken: JsonObject): string {
  let name = wanted;
  for (let number = 2; Object.hasOwn(taken, name); number++) {
    name = `${wanted}_${number}`;
  }
  return name;
}

/** Why a new member of the map `taken` cannot have this name, if it cannot. */
export function nameProblem(
  catalogue: Catalogue,
  name: string,
  taken: JsonObject,
): string | undefined {
  if (name === "") {
    return "A name is needed.";
  }
  if (name.includes(".")) {
    return "A name cannot contain a dot.";
  }
  if (new TextEncoder().encode(name).length > catalogue.name_max_octets) {
    return `A name has at most ${catalogue.name_max_octets} octets.`;
  }
  return Object.hasOwn(taken, name) ? "This name is taken." : undefined;
}

/** What the reference `text` of the kind `refersTo` at `place` becomes when `item` is called `name`. */
function follow(
  item: Path,
  name: string,
  refersTo: string,
  place: Path,
  text: string,
): string | undefined {
  const [section, owner, direction, , signal] = item.map(String);
  const isSignal = refersTo === "source" || refersTo === "destination";
  if (signal !== undefined) {
    if (refersTo === "sibling") {
      return text === signal && pointerOf(place.slice(0, 4)) === pointerOf(item.slice(0, 4))
        ? name
        : undefined;
    }
    const wanted = direction === "send" ? "destination" : "source";
    return refersTo === wanted && text === `${owner}.${signal}` ? `${owner}.${name}` : undefined;
  }
  if (section === "logic") {
    return isSignal && text === `logic.${owner}` ? `logic.${name}` : undefined;
  }
  if (section === "connections" && isSignal) {
    return text.startsWith(`${owner}.`) ? name + text.slice(text.indexOf(".")) : undefined;
  }
  return section === `${refersTo}s` && text === owner ? name : undefined;
}

function usesOf(catalogue: Catalogue, document: JsonObject, item: Path, name: string) {
  return [...references(catalogue, document)].flatMap(({ refersTo, path }) => {
    const text = follow(item, name, refersTo, path, asText(getIn(document, path)));
    return text === undefined ? [] : [{ path, text }];
  });
}

/** The item keeps its position, and every reference follows it. */
export function rename(
  catalogue: Catalogue,
  document: JsonObject,
  item: Path,
  name: string,
): JsonObject {
  const followed = usesOf(catalogue, document, item, name).reduce(
    (result, { path, text }) => setIn(result, path, text),
    document,
  );
  const members = Object.entries(asObject(getIn(followed, item.slice(0, -1))));
  return setIn(
    followed,
    item.slice(0, -1),
    Object.fromEntries(members.map(([key, value]) => [key === item.at(-1) ? name : key, value])),
  );
}

/**
 * The routes to and from the item go with it. Other references stay and become errors: dropping an
 * input of a logic block unasked would change a safety function.
 */
export function remove(catalogue: Catalogue, document: JsonObject, item: Path): JsonObject {
  const gone = new Set(
    usesOf(catalogue, document, item, "")
      .filter(({ path }) => path[0] === "routes")
      .map(({ path }) => path[1]),
  );
  const rest = setIn(document, item, undefined);
  return gone.size === 0
    ? rest
    : setIn(
        rest,
        ["routes"],
        asList(document.routes).filter((_, index) => !gone.has(index)),
      );
}

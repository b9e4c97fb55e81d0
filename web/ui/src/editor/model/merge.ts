// Carries a draft's changes over to a revision that was activated meanwhile.
import {
  asList,
  asObject,
  asText,
  equal,
  isObject,
  own,
  type Json,
  type JsonObject,
} from "../../common/json";

/** Both sides changed this place, and differently. */
export interface Clash {
  place: string;
  mine?: Json;
  theirs?: Json;
}

type Version = Json | undefined;

function mergeValue(
  base: Version,
  mine: Version,
  theirs: Version,
  path: string[],
  clashes: Clash[],
): Version {
  if (equal(mine, base) || equal(mine, theirs)) {
    return theirs;
  }
  if (equal(theirs, base)) {
    return mine;
  }
  // Two items that were added under one name are not versions of each other.
  const related = base !== undefined || path.length === 1;
  if (!related || !isObject(mine) || !isObject(theirs)) {
    clashes.push({ place: path.join("."), mine, theirs });
    return mine;
  }
  const members = Object.keys({ ...theirs, ...mine }).flatMap((key): [string, Json][] => {
    const value = mergeValue(
      own(asObject(base), key),
      own(mine, key),
      own(theirs, key),
      [...path, key],
      clashes,
    );
    return value === undefined ? [] : [[key, value]];
  });
  return Object.fromEntries(members);
}

/** A route is known by its destination, not by its position. */
function withRouteMap(document: JsonObject): JsonObject {
  const routes = new Map<string, Json>();
  for (const route of asList(document.routes)) {
    const to = asText(asObject(route).to);
    routes.set(routes.has(to) ? `${to} (${routes.size})` : to, route);
  }
  return { ...document, routes: Object.fromEntries(routes) };
}

/** At a clash, the result has the draft's value. */
export function merge(
  base: JsonObject,
  mine: JsonObject,
  theirs: JsonObject,
): { document: JsonObject; clashes: Clash[] } {
  const clashes: Clash[] = [];
  const merged = asObject(
    mergeValue(withRouteMap(base), withRouteMap(mine), withRouteMap(theirs), [], clashes),
  );
  return { document: { ...merged, routes: Object.values(asObject(merged.routes)) }, clashes };
}

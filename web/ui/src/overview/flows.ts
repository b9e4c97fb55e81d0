// Routes, bundled by the connections at their ends.
import type { Status } from "../api/types";
import { asList, asObject, asText, getIn, type JsonObject } from "../common/json";

export interface Flow {
  from: string;
  to: string;
  routes: number;
  valid: number;
  throughLogic: boolean;
}

function ownerOf(signal: string): string {
  return signal.slice(0, signal.indexOf("."));
}

/** The connections that a signal depends on. `known` holds the logic blocks met so far. */
function originsOf(signal: string, config: JsonObject, known: Map<string, string[]>): string[] {
  if (ownerOf(signal) !== "logic") {
    return [ownerOf(signal)];
  }
  if (!known.has(signal)) {
    const block = asObject(getIn(config, signal.split(".")));
    const origins = asList(block.inputs).flatMap((input) =>
      originsOf(asText(input), config, known),
    );
    known.set(signal, [...new Set(block.connection ? [asText(block.connection)] : origins)]);
  }
  return known.get(signal) ?? [];
}

export function flowsOf(status: Status, config: JsonObject): Flow[] {
  const flows = new Map<string, Flow>();
  const known = new Map<string, string[]>();
  for (const route of status.routes) {
    const to = ownerOf(route.to);
    for (const from of originsOf(route.from, config, known)) {
      const flow = flows.get(`${from}.${to}`) ?? {
        from,
        to,
        routes: 0,
        valid: 0,
        throughLogic: false,
      };
      flow.routes += 1;
      flow.valid += Number(route.valid);
      flow.throughLogic ||= ownerOf(route.from) === "logic";
      flows.set(`${from}.${to}`, flow);
    }
  }
  return [...flows.values()];
}

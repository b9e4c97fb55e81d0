import type { Catalogue, Parameter } from "../../api/types";
import { asObject, entriesOf, getIn, type JsonObject, type Path } from "../../common/json";
import type { Option } from "../../common/widgets";
import { labelOf, named } from "../model/schema";
import { destinations, sources } from "../model/signals";

/** The ports whose carrier can take a protocol. */
export function portsFor(catalogue: Catalogue, document: JsonObject, protocol: string): Option[] {
  const carriers = named(catalogue.protocols, protocol)?.carriers ?? [];
  return entriesOf(document.ports)
    .filter(([, port]) => carriers.some((carrier) => carrier === port.carrier))
    .map(([name, port]) => ({
      name,
      label: `${name} (${labelOf(catalogue.carriers, port.carrier)})`,
    }));
}

/** What may be chosen for the parameter at `path`. */
export function candidates(
  catalogue: Catalogue,
  document: JsonObject,
  parameter: Parameter,
  path: Path,
): Option[] {
  const options = (names: string[]) => names.map((name) => ({ name }));
  const others = (map: Path, self?: string | number) =>
    options(Object.keys(asObject(getIn(document, map))).filter((name) => name !== self));
  const protocol = named(catalogue.protocols, getIn(document, [...path.slice(0, 2), "protocol"]));
  switch (parameter.refers_to) {
    case "protocol":
      return catalogue.protocols;
    case "carrier":
      return catalogue.carriers;
    case "function":
      return catalogue.functions;
    case "role":
      return protocol?.roles ?? [];
    case "port":
      return portsFor(catalogue, document, protocol?.name ?? "");
    case "connection":
      return others(["connections"]);
    case "group":
      return others(["groups"], path[1]);
    case "sibling":
      return others(path.slice(0, -2), path.at(-2));
    case "source":
      return options(
        sources(document)
          .map(({ id }) => id)
          .filter((id) => id !== `${path[0]}.${path[1]}` || path[0] !== "logic"),
      );
    case "destination":
      return options(destinations(document).map(({ id }) => id));
    default:
      return options(parameter.choices ?? []);
  }
}

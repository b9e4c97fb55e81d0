import { useGet } from "../../api/hooks";
import { asText, entriesOf, getIn, own, type Path } from "../../common/json";
import { useEditor } from "../context";
import { setValue } from "../model/draft";

const OFFERED = 4;

interface Registry {
  connection_ids: { protocol: string; id: number }[];
  free: Record<string, number[]>;
}

/** Connection IDs that neither the gateway's registry nor the draft has. */
export function FreeIds({ path }: { path: Path }) {
  const registry = useGet<Registry>("/connection-ids").data;
  const { document } = useEditor();
  const protocol = asText(getIn(document, [...path.slice(0, 2), "protocol"]));
  const first = registry && own(registry.free, protocol)?.[0];
  if (!registry || first === undefined) {
    return null;
  }
  const taken = new Set([
    ...registry.connection_ids.filter((entry) => entry.protocol === protocol).map(({ id }) => id),
    ...entriesOf(document.connections).map(([, connection]) => Number(connection.connection_id)),
  ]);
  const free = Array.from({ length: taken.size + OFFERED }, (_, index) => first + index).filter(
    (id) => !taken.has(id),
  );
  return (
    <p class="help free-ids">
      Free:{" "}
      {free.slice(0, OFFERED).map((id) => (
        <button type="button" aria-label={`Use ID ${id}`} onClick={() => setValue(path, id)}>
          {id}
        </button>
      ))}
    </p>
  );
}

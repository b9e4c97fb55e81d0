import { useState } from "preact/hooks";
import { withQuery } from "../api/client";
import { usePages } from "../api/hooks";
import { historyVersion } from "../api/live";
import type { GatewayEvent } from "../api/types";
import { href } from "../common/router";
import { useStore } from "../common/store";
import { Badge, Download, Heading, More, Pending, Select, Table, Time } from "../common/widgets";
import { Filters, NO_FILTER, queryOf } from "./Filters";

const KINDS = [
  { name: "", label: "All" },
  { name: "fault", label: "Faults" },
];

export function Events() {
  const [filter, setFilter] = useState(NO_FILTER);
  const [kind, setKind] = useState("");
  const query = { ...queryOf(filter), kind };
  const { items, error, more } = usePages<GatewayEvent>(
    withQuery("/events", query),
    "events",
    useStore(historyVersion),
  );
  return (
    <>
      <Heading title="All events" detail="Newest first, in this browser's time zone.">
        <a class="button" href={href("incidents")}>
          Incidents
        </a>
        <Download path={withQuery("/events.csv", query)}>CSV</Download>
      </Heading>
      <Filters filter={filter} onChange={setFilter}>
        <Select label="Kind" value={kind} options={KINDS} onValue={setKind} />
      </Filters>
      {items ? (
        <div class="panel">
          <Table columns={["Time", "Kind", "Event", ""]}>
            {items.map((event) => (
              <tr key={event.id}>
                <td>
                  <Time iso={event.time} />
                </td>
                <td class="tight">
                  {event.kind === "fault" ? <Badge tone="bad">fault</Badge> : event.kind}
                </td>
                <td>
                  {event.text}
                  {event.count > 1 && <span class="muted"> ({event.count} times)</span>}
                </td>
                <td class="tight">
                  {event.incident !== null && (
                    <a href={href("incidents", event.incident)}>Incident {event.incident}</a>
                  )}
                </td>
              </tr>
            ))}
          </Table>
          {items.length === 0 && !more && <p class="empty">No event matches.</p>}
        </div>
      ) : (
        <Pending error={error} />
      )}
      <More onClick={more} />
    </>
  );
}

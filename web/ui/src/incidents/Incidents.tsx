import { useState } from "preact/hooks";
import { withQuery } from "../api/client";
import { usePages } from "../api/hooks";
import { historyVersion } from "../api/live";
import type { Incident } from "../api/types";
import { href } from "../common/router";
import { useStore } from "../common/store";
import { Badge, Download, Heading, More, Pending, Select, Time } from "../common/widgets";
import { Acknowledge, AcknowledgeIncident } from "./Acknowledge";
import { Filters, NO_FILTER, queryOf } from "./Filters";
import { IncidentStory } from "./IncidentStory";

const STATES = [
  { name: "", label: "All" },
  { name: "false", label: "Open" },
  { name: "true", label: "Acknowledged" },
];

export function IncidentPanel({ incident, brief }: { incident: Incident; brief?: boolean }) {
  const { acknowledged } = incident;
  return (
    <div class="panel incident">
      <div class="stack">
        <IncidentStory incident={incident} brief={brief} />
        <AcknowledgeIncident incident={incident} />
      </div>
      <aside>
        {acknowledged ? (
          <>
            <Badge tone="good">Acknowledged</Badge>
            <p class="muted">
              {acknowledged.who}
              <br />
              <Time iso={acknowledged.time} />
            </p>
          </>
        ) : (
          <Badge tone="bad">Open</Badge>
        )}
      </aside>
    </div>
  );
}

export function Incidents() {
  const [filter, setFilter] = useState(NO_FILTER);
  const [acknowledged, setAcknowledged] = useState("");
  const query = { ...queryOf(filter), acknowledged };
  const { items, error, more } = usePages<Incident>(
    withQuery("/incidents", query),
    "incidents",
    useStore(historyVersion),
  );
  const filtered = Object.values(query).some(Boolean);
  return (
    <>
      <Heading
        title="Incidents"
        detail="One for each root cause, newest first, in this browser's time zone."
      >
        <a class="button" href={href("events")}>
          All events
        </a>
        <Download path={withQuery("/incidents.csv", query)}>CSV</Download>
      </Heading>
      <div class="panel">
        <Acknowledge />
      </div>
      <Filters filter={filter} onChange={setFilter}>
        <Select label="State" value={acknowledged} options={STATES} onValue={setAcknowledged} />
      </Filters>
      {items ? (
        items.map((incident) => <IncidentPanel key={incident.id} incident={incident} brief />)
      ) : (
        <Pending error={error} />
      )}
      {items?.length === 0 && !more && (
        <p class="empty">{filtered ? "No incident matches." : "There has been no incident."}</p>
      )}
      <More onClick={more} />
    </>
  );
}

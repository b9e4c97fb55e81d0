import { useGet } from "../api/hooks";
import { historyVersion } from "../api/live";
import type { Incident, Recording } from "../api/types";
import { href } from "../common/router";
import { useStore } from "../common/store";
import { Download, Heading, Panel, Pending } from "../common/widgets";
import { FlightRecorder } from "./FlightRecorder";
import { IncidentPanel } from "./Incidents";

export function IncidentDetail({ id }: { id: number }) {
  const version = useStore(historyVersion);
  const incident = useGet<Incident>(`/incidents/${id}`, version);
  const recorded = useGet<{ recordings: Recording[] }>(`/incidents/${id}/recordings`, version);
  const recordings = recorded.data?.recordings;
  if (!incident.data) {
    return <Pending error={incident.error} />;
  }
  return (
    <>
      <Heading title={`Incident ${id}`}>
        <a class="button" href={href("incidents")}>
          All incidents
        </a>
      </Heading>
      <IncidentPanel incident={incident.data} />
      <Panel
        title="Flight recorder"
        actions={
          <>
            <button onClick={recorded.reload}>Refresh</button>
            {Boolean(recordings?.length) && (
              <Download path={`/incidents/${id}/recordings.pcapng`}>pcapng for Wireshark</Download>
            )}
          </>
        }
      >
        {!recordings ? (
          <Pending error={recorded.error} />
        ) : recordings.length === 0 ? (
          <p class="empty">
            No frames are stored for this incident. They arrive a moment after the fault.
          </p>
        ) : (
          <FlightRecorder key={id} recordings={recordings} cause={incident.data.text} />
        )}
      </Panel>
    </>
  );
}

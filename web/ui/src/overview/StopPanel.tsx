import { useGet } from "../api/hooks";
import { historyVersion } from "../api/live";
import type { ConnectionStatus, Incident, Status } from "../api/types";
import { count, someOf } from "../common/format";
import { Icon } from "../common/Icon";
import { own } from "../common/json";
import { href } from "../common/router";
import { useStore } from "../common/store";
import { Acknowledge } from "../incidents/Acknowledge";
import { IncidentStory } from "../incidents/IncidentStory";
import { connectionsWhere, lookOf, summarize } from "./health";

const INCIDENTS_SHOWN = 3;

/** The newest of each connection that is still down, then the open ones from the first on. */
function relevant(incidents: Incident[], status: Status): Incident[] {
  const unexplained = new Set(
    connectionsWhere(status, ({ state }) => lookOf(state).tone === "bad"),
  );
  const causes = incidents.filter((incident) => unexplained.delete(incident.connection ?? ""));
  return [
    ...causes,
    ...incidents
      .filter((incident) => !incident.acknowledged && !causes.includes(incident))
      .reverse(),
  ];
}

/** Without repetitions, and without those of connections and ports that have been removed. */
function distinct(incidents: Incident[], status: Status): Incident[] {
  return incidents.filter(
    ({ connection, port, text }, index) =>
      (connection ? own(status.connections, connection) : !port || own(status.ports, port)) &&
      incidents.findIndex((other) => other.text === text) === index,
  );
}

/** What holds the gateway back at this moment, as pairs of who and why. */
function obstacles(status: Status): [string[], string][] {
  const where = (test: (connection: ConnectionStatus) => boolean) => connectionsWhere(status, test);
  const portsUp = ({ ports }: ConnectionStatus) =>
    ports.some((port) => own(status.ports, port)?.up);
  const all: [string[], string][] = [
    ...Object.entries(status.ports)
      .filter(([, port]) => !port.up)
      .map(([name, port]): [string[], string] => [
        [name],
        `the port is not available (${port.problem ?? "no reason given"}). Check its cable, adapter and address.`,
      ]),
    [
      where((it) => it.state === "waiting" && portsUp(it)),
      "no valid data yet. Check that the device is on, and that addresses and data sizes match at both ends.",
    ],
    [
      where((it) => it.input === "peer-safe"),
      "the device itself sends fail-safe data. Look for the cause there.",
    ],
    [where((it) => it.awaits_restart), "starts again only after an acknowledgement."],
    [
      Object.entries(status.logic)
        .filter(([, result]) => result.quality === "fault")
        .map(([name]) => `logic.${name}`),
      "has no valid result.",
    ],
    [status.latches.groups, "the group has tripped and stays safe until it is acknowledged."],
    [status.latches.routes, "held safe until acknowledged."],
  ];
  return all.filter(([names]) => names.length > 0);
}

function headline(status: Status): string {
  const down = connectionsWhere(status, ({ state }) => lookOf(state).tone === "bad");
  const halted = status.routes.filter((route) => !route.valid).length;
  const routes = `${halted} of ${count(status.routes.length, "route")} in the safe state`;
  if (down.length > 0) {
    return `Fault on ${someOf(down)}: ${routes}`;
  }
  const waiting = connectionsWhere(status, ({ state }) => state === "waiting");
  return waiting.length > 0 ? `Waiting for ${someOf(waiting)}: ${routes}` : routes;
}

/** Why something has stopped, what to check, and the way back. */
export function StopPanel({ status }: { status: Status }) {
  const recent = useGet<{ incidents: Incident[] }>("/incidents?limit=50", useStore(historyVersion));
  const incidents = relevant(recent.data?.incidents ?? [], status);
  const { tone } = summarize(status, false);
  const reasons = obstacles(status);
  const running = tone === "good";
  const latched =
    status.latches.routes.length + status.latches.groups.length > 0 ||
    connectionsWhere(status, (it) => it.awaits_restart).length > 0;
  const shown = running ? [] : distinct(incidents, status).slice(0, INCIDENTS_SHOWN);
  const others = incidents.length - shown.length;
  return (
    <section class={`stop-panel ${tone}`} aria-label="State of the gateway">
      <h2>
        <Icon name={tone} />
        {running ? "All connections are running" : headline(status)}
      </h2>
      {shown.map((incident) => (
        <IncidentStory key={incident.id} incident={incident} brief />
      ))}
      {reasons.length > 0 && (
        <ul>
          {reasons.map(([names, why]) => (
            <li>
              <b>{someOf(names)}</b>: {why}
            </li>
          ))}
        </ul>
      )}
      {others > 0 && (
        <a href={href("incidents")}>
          {count(others, shown.length === 0 ? "earlier incident" : "more incident")} to look at
        </a>
      )}
      {!running && (latched || incidents.length > 0) && <Acknowledge key={tone} />}
    </section>
  );
}

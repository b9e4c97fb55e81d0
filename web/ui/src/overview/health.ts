// What a status means, in the terms that the page shows.
import type { ConnectionStatus, SignalValue, Status } from "../api/types";
import { byName } from "../common/format";
import type { Tone } from "../common/Icon";
import { own } from "../common/json";

interface Look {
  tone: Tone;
  label: string;
}

const STATES: Record<string, Look> = {
  running: { tone: "good", label: "Running" },
  waiting: { tone: "idle", label: "Waiting" },
  "fail-safe": { tone: "warning", label: "Fail-safe" },
  fault: { tone: "bad", label: "Fault" },
  stopped: { tone: "bad", label: "Stopped" },
  unknown: { tone: "idle", label: "Unknown" },
};

export function lookOf(state: string): Look {
  return own(STATES, state) ?? { tone: "warning", label: state };
}

export function connectionsWhere(
  status: Status,
  test: (connection: ConnectionStatus) => boolean,
): string[] {
  return byName(status.connections)
    .filter(([, connection]) => test(connection))
    .map(([name]) => name);
}

export function summarize(status: Status | undefined, stale: boolean): Look {
  if (stale || !status) {
    return stale
      ? { tone: "warning", label: "No live data" }
      : { tone: "idle", label: "Connecting" };
  }
  const states = Object.values(status.connections).map((connection) => connection.state);
  if (states.length === 0) {
    return { tone: "idle", label: "Not configured" };
  }
  if (states.some((state) => lookOf(state).tone === "bad")) {
    return lookOf("fault");
  }
  if (status.latches.routes.length + status.latches.groups.length > 0) {
    return { tone: "warning", label: "Held safe" };
  }
  if (states.includes("waiting")) {
    return lookOf("waiting");
  }
  const flowing =
    states.every((state) => state === "running") && status.routes.every((route) => route.valid);
  return lookOf(flowing ? "running" : "fail-safe");
}

function mapValues<T>(map: Record<string, T>, change: (value: T) => T): Record<string, T> {
  return Object.fromEntries(Object.entries(map).map(([name, value]) => [name, change(value)]));
}

/** The structure of a status that is too old to be shown as the present. */
export function withoutLiveValues(status: Status): Status {
  const unknown = (): SignalValue => ({ value: null, valid: false, quality: "unknown" });
  return {
    ...status,
    connections: mapValues(status.connections, (connection) => ({
      ...connection,
      state: "unknown",
      phase: null,
      indicator: null,
      watchdog: null,
      receive: mapValues(connection.receive, unknown),
      send: mapValues(connection.send, unknown),
    })),
    routes: status.routes.map((route) => ({ ...route, valid: false })),
    logic: mapValues(status.logic, unknown),
    groups: {},
  };
}

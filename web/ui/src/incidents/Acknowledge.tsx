import { useState } from "preact/hooks";
import { call, hasRole } from "../api/client";
import { useAction } from "../api/hooks";
import { historyChanged, live } from "../api/live";
import type { Acknowledgement, Incident, Status } from "../api/types";
import { someOf } from "../common/format";
import { own } from "../common/json";
import { useSelection } from "../common/store";
import { useLimit } from "../common/useLimit";
import { Failure, More, Notice } from "../common/widgets";

/** After a `partial` one, what is still latched may just not have been asked for. */
function Outcome({ outcome, partial }: { outcome: Acknowledgement; partial?: boolean }) {
  const [refused, more] = useLimit(outcome.still_latched, 5);
  if (refused.length === 0 || (partial && outcome.refused === 0)) {
    return (
      <Notice tone="good">
        Acknowledged: {outcome.released} released, {outcome.restarted} restarted.
      </Notice>
    );
  }
  return (
    <Notice tone="warning">
      <b>Not released. Remove the cause, then acknowledge again.</b>
      {refused.map(({ name, reason }) => (
        <p>
          {name}: {reason}
        </p>
      ))}
      <More onClick={more} />
    </Notice>
  );
}

/** No names stand for everything. */
function useAcknowledgement(names: string[]) {
  const [outcome, setOutcome] = useState<Acknowledgement>();
  const action = useAction();
  async function acknowledge() {
    setOutcome(undefined);
    setOutcome(await call<Acknowledgement>("POST", "/acknowledge", { names }));
    historyChanged();
  }
  return { outcome, busy: action.busy, error: action.error, run: () => action.run(acknowledge) };
}

export function Acknowledge() {
  const { outcome, busy, error, run } = useAcknowledgement([]);
  return (
    <div class="stack">
      <div class="explained">
        <button class="primary" disabled={!hasRole("operator") || busy} onClick={run}>
          Acknowledge
        </button>
        <p class="muted">
          {!hasRole("operator") && "An operator must do this. "}
          Releases everything whose cause is gone. <b>This is not a safe restart input:</b> the
          machine's own restart interlock must prevent an unexpected start.
        </p>
      </div>
      <Failure error={error} />
      {outcome && <Outcome outcome={outcome} />}
    </div>
  );
}

/** What the incident began at, as far as the running configuration still has it. */
function subjects(
  { connection, port, signal, consequence_count }: Incident,
  status: Status,
): string[] {
  if (connection) {
    return own(status.connections, connection) ? [connection] : [];
  }
  // Without consequences, no connection is part of it.
  if (port && consequence_count > 0) {
    return Object.entries(status.connections)
      .filter(([, { ports }]) => ports.includes(port))
      .map(([name]) => name);
  }
  const known =
    signal && (own(status.groups, signal) ?? own(status.logic, signal.replace(/^logic\./, "")));
  return known ? [signal] : [];
}

/** Releases what belongs to one incident, and leaves the rest of the plant as it is. */
export function AcknowledgeIncident({ incident }: { incident: Incident }) {
  // As one text, so that a new status draws nothing again.
  const listed = useSelection(live, ({ status }) =>
    JSON.stringify(status ? subjects(incident, status) : []),
  );
  const names = JSON.parse(listed) as string[];
  const { outcome, busy, error, run } = useAcknowledgement(names);
  return (
    <>
      {!incident.acknowledged && names.length > 0 && hasRole("operator") && (
        <div class="explained">
          <button disabled={busy} onClick={run}>
            Acknowledge {someOf(names)}
          </button>
          <p class="muted">
            With its routes and its group, and nothing else. This is not a safe restart input.
          </p>
        </div>
      )}
      <Failure error={error} />
      {outcome && <Outcome outcome={outcome} partial />}
    </>
  );
}

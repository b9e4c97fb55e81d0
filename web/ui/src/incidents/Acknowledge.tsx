import { useState } from "preact/hooks";
import { call, hasRole } from "../api/client";
import { useAction } from "../api/hooks";
import { historyChanged } from "../api/live";
import type { Acknowledgement } from "../api/types";
import { useLimit } from "../common/useLimit";
import { Failure, More, Notice } from "../common/widgets";

function Outcome({ outcome }: { outcome: Acknowledgement }) {
  const [refused, more] = useLimit(outcome.still_latched, 5);
  if (refused.length === 0) {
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

export function Acknowledge() {
  const [outcome, setOutcome] = useState<Acknowledgement>();
  const action = useAction();
  async function acknowledge() {
    setOutcome(undefined);
    setOutcome(await call<Acknowledgement>("POST", "/acknowledge", {}));
    historyChanged();
  }
  return (
    <div class="stack">
      <div class="explained">
        <button
          class="primary"
          disabled={!hasRole("operator") || action.busy}
          onClick={() => action.run(acknowledge)}
        >
          Acknowledge
        </button>
        <p class="muted">
          {!hasRole("operator") && "An operator must do this. "}
          Releases everything whose cause is gone. <b>This is not a safe restart input:</b> the
          machine's own restart interlock must prevent an unexpected start.
        </p>
      </div>
      <Failure error={action.error} />
      {outcome && <Outcome outcome={outcome} />}
    </div>
  );
}

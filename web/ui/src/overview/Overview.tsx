import { hasRole } from "../api/client";
import { live } from "../api/live";
import type { Status } from "../api/types";
import { count, milliseconds } from "../common/format";
import { href } from "../common/router";
import { useStore } from "../common/store";
import { Checksum, Heading, Notice, Pending, Time } from "../common/widgets";
import { DemoButtons } from "./DemoButtons";
import { withoutLiveValues } from "./health";
import { Plant } from "./Plant";
import { StopPanel } from "./StopPanel";

function Welcome() {
  return (
    <section class="panel welcome">
      <h1>This gateway has no connections yet</h1>
      <ol>
        <li>
          <b>Add a port</b> for each bus or network.
        </li>
        <li>
          <b>Add a connection</b> for each safety device or PLC, and name its signals.
        </li>
        <li>
          <b>Route</b> received signals to sent ones.
        </li>
        <li>
          <b>Review and activate.</b> Nothing runs until you confirm the checksum.
        </li>
      </ol>
      {hasRole("engineer") ? (
        <a class="button primary" href={href("editor")}>
          Start configuring
        </a>
      ) : (
        <p class="muted">An engineer or an administrator can do this.</p>
      )}
    </section>
  );
}

function HistoryWarnings({ status }: { status: Status }) {
  return (
    <>
      {!status.store.ok && (
        <Notice tone="warning">
          The history cannot be written: {status.store.problem}. Safety connections are not
          affected.
        </Notice>
      )}
      {status.events_lost > 0 && (
        <Notice tone="warning">{count(status.events_lost, "event")} could not be recorded.</Notice>
      )}
    </>
  );
}

export function Overview() {
  const { status, stale } = useStore(live);
  if (!status) {
    return <Pending error={stale ? new Error("The gateway sends no live values.") : undefined} />;
  }
  if (Object.keys(status.connections).length === 0) {
    return <Welcome />;
  }
  return (
    <>
      <Heading
        title={status.name || "Overview"}
        detail={
          <>
            Revision {status.revision} · checksum <Checksum value={status.checksum} /> · longest
            delay in the gateway {status.delays.longest_ms.toFixed(1)} of{" "}
            {milliseconds(status.delays.limit_ms)}
          </>
        }
      >
        <a class="button" href={href("report", status.revision)}>
          Verification report
        </a>
      </Heading>
      <DemoButtons />
      {stale ? (
        <Notice tone="warning">
          <b>
            No live data since <Time iso={status.time} />.
          </b>{" "}
          The state of the connections is unknown to this page, which keeps trying to reach the
          gateway.
        </Notice>
      ) : (
        <StopPanel status={status} />
      )}
      <HistoryWarnings status={status} />

      <Plant status={stale ? withoutLiveValues(status) : status} />
    </>
  );
}

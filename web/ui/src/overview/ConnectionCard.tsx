import { useCatalogue } from "../api/hooks";
import type { ConnectionStatus, Watchdog } from "../api/types";
import { count, milliseconds } from "../common/format";
import { Badge } from "../common/widgets";
import { labelOf } from "../editor/model/schema";
import { lookOf } from "./health";
import { Lamp } from "./Lamp";
import { SignalList } from "./SignalList";

const TIGHT_PERCENT = 80;

function WatchdogUse({ watchdog, fed }: { watchdog: Watchdog; fed: boolean }) {
  const { used_percent: used, peak_percent: peak } = watchdog;
  const position = (percent: number) => `${Math.min(percent, 100)}%`;
  return (
    <div class={peak >= TIGHT_PERCENT ? "watchdog near" : "watchdog"}>
      <p>
        <span>Watchdog {milliseconds(watchdog.limit_ms)}</span>
        <span>
          {fed ? `${used} % used` : "no data"} · peak {peak} %
        </span>
      </p>
      <div class="meter" aria-hidden="true">
        <div class="used" style={{ width: position(fed ? used : 0) }} />
        <div class="peak" style={{ left: position(peak) }} />
      </div>
    </div>
  );
}

export function ConnectionCard({
  name,
  connection,
}: {
  name: string;
  connection: ConnectionStatus;
}) {
  const { tone, label } = lookOf(connection.state);
  const { phase, indicator, watchdog, input } = connection;
  return (
    <section class="panel card" aria-label={name}>
      <header>
        <div>
          <h2>{name}</h2>
          <p class="muted">
            {labelOf(useCatalogue().protocols, connection.protocol)} {connection.role} on{" "}
            {connection.ports.join(" and ")}
            {connection.connection_id ? ` · ID ${connection.connection_id}` : ""}
          </p>
        </div>
        <Badge tone={tone}>{label}</Badge>
      </header>
      <p class="phase">
        {phase && (
          <span>
            <span class="muted">Phase</span> {phase}
          </span>
        )}
        {indicator && <Lamp indicator={indicator} />}
      </p>
      {watchdog && (
        <WatchdogUse watchdog={watchdog} fed={input === "valid" || input === "peer-safe"} />
      )}
      <SignalList title="Received" signals={connection.receive} />
      <SignalList title="Sent" signals={connection.send} />
      <footer>
        {connection.frames_received} in · {connection.frames_sent} out ·{" "}
        {connection.frames_rejected} rejected · {count(connection.faults, "fault")}
      </footer>
    </section>
  );
}

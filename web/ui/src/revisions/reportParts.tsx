// What both the review and the verification report show.
import { useCatalogue } from "../api/hooks";
import type { Bound, Problem, Report, RouteReport } from "../api/types";
import { milliseconds, sentence, someOf } from "../common/format";
import { Notice, Panel, Table } from "../common/widgets";
import { labelOf } from "../editor/model/schema";

export function boundText({ total_us, assumed, terms }: Bound): string {
  return terms.length === 0 ? "–" : milliseconds(total_us / 1000) + (assumed ? " *" : "");
}

/** A stop through a group or another signal, where it takes longer than the route's own two. */
export function slowerStop({ demand, fault, stop }: RouteReport): Bound | undefined {
  return stop && stop.total_us > Math.max(demand.total_us, fault.total_us) ? stop : undefined;
}

export function ReactionTimes({ routes }: { routes: RouteReport[] }) {
  const stops = routes.map(slowerStop);
  const stopColumn = stops.some(Boolean) ? ["Stop from elsewhere"] : [];
  return (
    <>
      <Table
        columns={["From", "To", "Restart", "On a demand", "On a fault", ...stopColumn, "Limit"]}
      >
        {routes.map(({ from, to, restart, demand, fault, max_reaction_ms: limit }, index) => (
          <tr>
            <td>{from}</td>
            <td>{to}</td>
            <td>{restart}</td>
            <td class="tight">{boundText(demand)}</td>
            <td class="tight">{boundText(fault)}</td>
            {stopColumn.length > 0 && (
              <td class="tight">{stops[index] ? boundText(stops[index]) : "–"}</td>
            )}
            <td class="tight">{limit ? milliseconds(limit) : "–"}</td>
          </tr>
        ))}
      </Table>
      {routes.some(
        ({ demand, fault }, index) => demand.assumed || fault.assumed || stops[index]?.assumed,
      ) && (
        <p class="help">* Rests on a time that a peer decides and the gateway does not enforce.</p>
      )}
    </>
  );
}

export function Warnings({ warnings }: { warnings: Problem[] }) {
  return warnings.length === 0 ? null : (
    <Notice tone="warning">
      {warnings.map(({ place, cause, remedy }) => (
        <p>
          <b>{place}:</b> {cause}. {remedy && sentence(remedy)}
        </p>
      ))}
    </Notice>
  );
}

/** Each protocol's maturity and each limitation once, with the connections it concerns. */
export function Limitations({ report }: { report: Report }) {
  const { protocols } = useCatalogue();
  const concerned = new Map<string, string[]>();
  for (const [name, connection] of Object.entries(report.connections)) {
    const {
      protocol,
      maturity,
      limitation,
      unprotected,
      undetected_errors: undetected,
    } = connection;
    const statements = [
      `${labelOf(protocols, protocol)}: ${maturity}`,
      limitation,
      unprotected && "These settings have no safety measures.",
      undetected.length > 0 && `Not detected: ${undetected.join(", ")}.`,
    ];
    for (const statement of statements) {
      if (statement) {
        concerned.set(statement, [...(concerned.get(statement) ?? []), name]);
      }
    }
  }
  return concerned.size === 0 ? null : (
    <Panel title="Maturity and limitations">
      {[...concerned].map(([statement, names]) => (
        <p>
          {statement} <span class="muted">({someOf(names, 20)})</span>
        </p>
      ))}
    </Panel>
  );
}

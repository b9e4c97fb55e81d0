import type { Incident } from "../api/types";
import { count, milliseconds } from "../common/format";
import { href } from "../common/router";
import { Time } from "../common/widgets";

const BRIEF_CONSEQUENCES = 3;

/** The root cause, what to check, and what followed. A brief one links to the whole. */
export function IncidentStory({ incident, brief }: { incident: Incident; brief?: boolean }) {
  const consequences = incident.consequences.slice(0, brief ? BRIEF_CONSEQUENCES : undefined);
  const omitted = incident.consequence_count - consequences.length;
  return (
    <article class="story">
      <h3>{incident.text}</h3>
      <p class="muted">
        <Time iso={incident.time} />
        {incident.count > 1 && (
          <>
            {" "}
            · {incident.count} times, last at <Time iso={incident.last_time} />
          </>
        )}
        {brief && (
          <>
            {" "}
            ·{" "}
            <a href={href("incidents", incident.id)}>
              {incident.recordings > 0 ? "Flight recorder" : "Details"}
            </a>
          </>
        )}
      </p>
      {incident.remedy && <p class="remedy">{incident.remedy}</p>}
      {consequences.length > 0 && (
        <ol class="consequences" aria-label="Consequences">
          {consequences.map(({ id, delay_ms, text }) => (
            <li key={id}>
              <span class="delay">{delay_ms !== null && `+${milliseconds(delay_ms)}`}</span>
              <span>{text}</span>
            </li>
          ))}
          {omitted > 0 && (
            <li>
              <span class="delay" />
              <span class="muted">and {count(omitted, "more consequence")}</span>
            </li>
          )}
        </ol>
      )}
    </article>
  );
}

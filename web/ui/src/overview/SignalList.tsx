import type { SignalValue } from "../api/types";
import { byName } from "../common/format";
import { own } from "../common/json";
import { useLimit } from "../common/useLimit";
import { More } from "../common/widgets";

const QUALITIES = { waiting: "no data yet", "peer-safe": "fail-safe", fault: "invalid" };

function Value({ signal: { value, valid, quality, latched } }: { signal: SignalValue }) {
  if (!valid) {
    return (
      <span class="value invalid">
        {latched ? "held safe" : (own(QUALITIES, quality) ?? quality)}
      </span>
    );
  }
  return typeof value === "boolean" ? (
    <span class={value ? "value bit on" : "value bit"}>{Number(value)}</span>
  ) : (
    <span class="value">{value ?? "valid"}</span>
  );
}

export function SignalList({
  title,
  signals,
}: {
  title: string;
  signals: Record<string, SignalValue>;
}) {
  const [shown, more] = useLimit(byName(signals), 8);
  if (shown.length === 0) {
    return null;
  }
  return (
    <div class="signals">
      <h3>{title}</h3>
      <ul>
        {shown.map(([name, signal]) => (
          <li key={name}>
            <span>{name}</span>
            <Value signal={signal} />
          </li>
        ))}
      </ul>
      <More onClick={more} />
    </div>
  );
}

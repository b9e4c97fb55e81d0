import { useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Recording } from "../api/types";
import { Icon } from "../common/Icon";
import { Check, Table } from "../common/widgets";
import { TimeLine, type Entry } from "./TimeLine";

function FrameRow({ entry: { frame, recording }, selected }: { entry: Entry; selected: boolean }) {
  return (
    <tr aria-current={selected}>
      <td class="number">
        {frame.offset_ms > 0 && "+"}
        {frame.offset_ms.toFixed(3)}
      </td>
      <td>
        {recording.connection}
        {recording.ports.length > 1 && ` (${recording.ports[frame.link]})`}
      </td>
      <td class="tight">{frame.sent ? "sent" : "received"}</td>
      <td>
        {frame.fields.map(({ label, value }) => (
          <span class="decoded">
            <span class="muted">{label}</span> {value}
          </span>
        ))}
      </td>
      <td>
        <code>{frame.octets.replace(/(..)(?=.)/g, "$1 ")}</code>
      </td>
    </tr>
  );
}

/** The frames around an incident, as a time line and decoded. */
export function FlightRecorder({ recordings, cause }: { recordings: Recording[]; cause: string }) {
  const [hidden, setHidden] = useState<string[]>([]);
  const [selected, setSelected] = useState<Entry>();
  const list = useRef<HTMLDivElement>(null);
  const shown = recordings.filter(({ connection }) => !hidden.includes(connection));
  const entries = shown
    .flatMap((recording) => recording.frames.map((frame) => ({ frame, recording })))
    .sort((a, b) => a.frame.offset_ms - b.frame.offset_ms);
  const rows = (part: Entry[]) => (
    <>
      {part.map((entry) => (
        <FrameRow entry={entry} selected={entry.frame === selected?.frame} />
      ))}
    </>
  );

  useLayoutEffect(() => {
    const row = list.current?.querySelector<HTMLElement>(
      selected ? "[aria-current=true]" : ".fault",
    );
    if (row && list.current) {
      list.current.scrollTop = row.offsetTop - list.current.clientHeight / 2;
    }
  }, [selected, hidden]);

  return (
    <>
      <div class="actions">
        {recordings.map(({ connection }) => (
          <Check
            checked={!hidden.includes(connection)}
            onValue={(on) =>
              setHidden(on ? hidden.filter((name) => name !== connection) : [...hidden, connection])
            }
          >
            {connection}
          </Check>
        ))}
      </div>
      <TimeLine recordings={shown} selected={selected} onSelect={setSelected} />
      <div class="frames" ref={list} tabIndex={0} role="group" aria-label="Decoded frames">
        <Table columns={["Time in ms", "Connection", "Direction", "Decoded", "Octets"]}>
          {rows(entries.filter(({ frame }) => frame.offset_ms <= 0))}
          <tr class="fault bad">
            <td class="number">0.000</td>
            <td colSpan={4}>
              <Icon name="bad" /> {cause}
            </td>
          </tr>
          {rows(entries.filter(({ frame }) => frame.offset_ms > 0))}
        </Table>
      </div>
    </>
  );
}

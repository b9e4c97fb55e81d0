import type { Frame, Recording } from "../api/types";
import { clipped, milliseconds } from "../common/format";

export interface Entry {
  frame: Frame;
  recording: Recording;
}

const WIDTH = 960;
const LEFT = 130;
const RIGHT = WIDTH - 40;
const TOP = 22;
const LANE = 44;
const TICK = 14;

/** Round times, about eight of them. */
function gridTimes(firstMs: number, lastMs: number): number[] {
  const rough = (lastMs - firstMs) / 8;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  const first = Math.ceil(firstMs / step);
  return Array.from(
    { length: Math.floor(lastMs / step) - first + 1 },
    (_, index) => (first + index) * step,
  );
}

/** Before its first stored frame, a connection was not silent but unrecorded. */
function Unrecorded({ until }: { until: number }) {
  const width = until - LEFT - 4;
  return width < 4 ? null : (
    <g class="unrecorded">
      <path d={`M${LEFT} ${-TICK}h${width}v${2 * TICK}h${-width}z`} />
      {width > 90 && (
        <text x={LEFT + width / 2} y="4">
          not recorded
        </text>
      )}
    </g>
  );
}

/** A lane for each connection: received frames above its line, sent ones below. */
export function TimeLine({
  recordings,
  selected,
  onSelect,
}: {
  recordings: Recording[];
  selected?: Entry;
  onSelect: (entry: Entry) => void;
}) {
  const times = recordings.flatMap(({ frames }) => frames.map((frame) => frame.offset_ms));
  const [firstMs, lastMs] = [Math.min(-1, ...times), Math.max(1, ...times)];
  const x = (ms: number) => LEFT + ((ms - firstMs) / (lastMs - firstMs)) * (RIGHT - LEFT);
  const bottom = TOP + recordings.length * LANE;
  return (
    <svg
      class="time-line"
      viewBox={`0 0 ${WIDTH} ${bottom + 22}`}
      role="img"
      aria-label="Time line of the frames that the table lists"
    >
      {gridTimes(firstMs, lastMs).map((ms) => (
        <g class="grid">
          <path d={`M${x(ms)} ${TOP}V${bottom}`} />
          <text x={x(ms)} y={bottom + 16}>
            {milliseconds(ms)}
          </text>
        </g>
      ))}
      {recordings.map((recording, lane) => (
        <g class="lane" transform={`translate(0 ${TOP + (lane + 0.5) * LANE})`}>
          <text class="name" y="4">
            {clipped(recording.connection, 12)}
          </text>
          <text class="way" x={LEFT - 8} y="-4">
            in
          </text>
          <text class="way" x={LEFT - 8} y="12">
            out
          </text>
          <path d={`M${LEFT} 0H${RIGHT}`} />
          <Unrecorded until={x(recording.frames[0]?.offset_ms ?? firstMs)} />
          {recording.frames.map((frame) => (
            <rect
              class={frame === selected?.frame ? "selected" : frame.sent ? "sent" : "received"}
              x={x(frame.offset_ms) - 1}
              y={frame.sent ? 1 : -TICK - 1}
              width="2"
              height={TICK}
              onClick={() => onSelect({ frame, recording })}
            >
              <title>
                {frame.fields.map(({ label, value }) => `${label}: ${value}`).join("\n")}
              </title>
            </rect>
          ))}
        </g>
      ))}
      <g class="moment">
        <path d={`M${x(0)} ${TOP - 4}V${bottom}`} />
        <text x={x(0)} y={TOP - 9}>
          Fault
        </text>
      </g>
    </svg>
  );
}

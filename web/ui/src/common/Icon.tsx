const CIRCLE = "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13";

// Each tone has an outline of its own, so that colour is never the only sign.
const PATHS = {
  good: `${CIRCLE}M5 8.2l2.1 2.1L11 6`,
  bad: "M5.3 1.5h5.4l3.8 3.8v5.4l-3.8 3.8H5.3l-3.8-3.8V5.3zM5.8 5.8l4.4 4.4M10.2 5.8l-4.4 4.4",
  warning: "M8 1.8L15 14H1zM8 6.5v3.2M8 11.8v.1",
  idle: `${CIRCLE}M8 4.5V8l2.3 1.5`,
  info: `${CIRCLE}M8 7.5V11M8 5v.1`,
  add: "M8 3v10M3 8h10",
  remove: "M4 4l8 8M12 4l-8 8",
  undo: "M5.5 3L2.5 6l3 3M2.5 6H10a3.5 3.5 0 0 1 0 7H7",
  redo: "M10.5 3l3 3l-3 3M13.5 6H6a3.5 3.5 0 0 0 0 7h3",
  arrow: "M2.5 8h11M9.5 4l4 4l-4 4",
  download: "M8 2v8M4.5 7L8 10.5L11.5 7M3 13.5h10",
};

export type IconName = keyof typeof PATHS;
export type Tone = "good" | "bad" | "warning" | "idle" | "info";

/** `x` and `y` place it within a drawing. */
export function Icon({ name, x, y }: { name: IconName; x?: number; y?: number }) {
  return (
    <svg class="icon" x={x} y={y} width="16" height="16" viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}

import { useEffect, useRef } from "preact/hooks";
import type { Indicator } from "../api/types";

function keyframes(patternMs: number[], periodMs: number): Keyframe[] {
  let elapsedMs = 0;
  return patternMs.map((timeMs, index) => {
    const offset = elapsedMs / periodMs;
    elapsedMs += timeMs;
    return { offset, opacity: index % 2 === 0 ? 1 : 0, easing: "step-end" };
  });
}

/** The status indicator that the protocol's standard defines, with its name in words. */
export function Lamp({ indicator: { name, pattern_ms: patternMs } }: { indicator: Indicator }) {
  const light = useRef<HTMLSpanElement>(null);
  useEffect(() => {
    if (patternMs.length < 2 || matchMedia("(prefers-reduced-motion: reduce)").matches) {
      return;
    }
    const periodMs = patternMs.reduce((sum, timeMs) => sum + timeMs);
    const animation = light.current?.animate(keyframes(patternMs, periodMs), {
      duration: periodMs,
      iterations: Infinity,
    });
    return () => animation?.cancel();
  }, [patternMs.join()]);
  return (
    <span class="indicator">
      <span class="muted">Indicator</span>
      <span class="lamp">
        <span ref={light} hidden={patternMs.length === 0} />
      </span>
      {name}
    </span>
  );
}

import { useState } from "preact/hooks";

/** The start of a long list, and unless that is all, the function that shows more of it. */
export function useLimit<T>(items: T[], step: number): [T[], (() => void) | undefined] {
  const [limit, setLimit] = useState(step);
  return [items.slice(0, limit), items.length > limit ? () => setLimit(limit * 4) : undefined];
}

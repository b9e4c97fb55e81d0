// The place is kept in the fragment, as in #/editor/connections/guard.
import { Store } from "./store";

function read(): string[] {
  try {
    return location.hash.split("/").slice(1).map(decodeURIComponent);
  } catch {
    return []; // A broken escape leads to the overview.
  }
}

export const place = new Store(read());
addEventListener("hashchange", () => place.set(read()));

export function href(...parts: (string | number)[]): string {
  return `#/${parts.map(encodeURIComponent).join("/")}`;
}

export function go(...parts: (string | number)[]): void {
  location.hash = href(...parts);
  place.set(read());
}

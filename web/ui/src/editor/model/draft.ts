// The configuration being edited, with its undo history. The browser keeps it for each account.
import { currentSession } from "../../api/client";
import {
  equal,
  isObject,
  pointerOf,
  setIn,
  type Json,
  type JsonObject,
  type Path,
} from "../../common/json";
import { Store } from "../../common/store";

const UNDO_STEPS = 200;

/** The revision that a draft was made from. */
export interface Base {
  revision: number;
  checksum: string | null;
  config: JsonObject;
}

export interface Draft {
  base: Base;
  document: JsonObject;
  past: JsonObject[];
  future: JsonObject[];
  /** Typing on in this field adds no further undo step. */
  typingAt?: string;
  /** The browser refused to store it. */
  volatile?: boolean;
}

export const draft = new Store<Draft | undefined>(undefined);

function storageKey(): string {
  return `safespan.draft.${currentSession()?.name}`;
}

export function isEdited({ base, document }: Draft): boolean {
  return !equal(base.config, document);
}

function commit(next: Draft): void {
  try {
    if (isEdited(next)) {
      localStorage.setItem(
        storageKey(),
        JSON.stringify({ base: next.base, document: next.document }),
      );
    } else {
      localStorage.removeItem(storageKey());
    }
    draft.set({ ...next, volatile: false });
  } catch {
    draft.set({ ...next, volatile: true });
  }
}

function readStored(): Draft | undefined {
  try {
    const stored = JSON.parse(localStorage.getItem(storageKey()) ?? "") as Draft;
    return isObject(stored.document) && isObject(stored.base.config)
      ? { ...stored, past: [], future: [] }
      : undefined;
  } catch {
    return undefined;
  }
}

/** Starts anew from `base`. */
export function startDraft(base: Base, document = base.config): void {
  commit({ base, document, past: [], future: [] });
}

export function sameRevision(a: Base, b: Base): boolean {
  return a.revision === b.revision && a.checksum === b.checksum;
}

/** Takes up the stored draft. One without edits follows what runs. */
export function openDraft(running: Base): void {
  const found = draft.value ?? readStored();
  if (
    found &&
    (sameRevision(found.base, running) ||
      (isEdited(found) && !equal(found.document, running.config)))
  ) {
    draft.set(found);
  } else {
    startDraft(running);
  }
}

export function closeDraft(): void {
  draft.set(undefined);
}

export function edit(change: (document: JsonObject) => JsonObject, typingAt?: string): void {
  const now = draft.value;
  if (now) {
    const continued = typingAt !== undefined && typingAt === now.typingAt;
    const past = continued ? now.past : [...now.past.slice(1 - UNDO_STEPS), now.document];
    commit({ base: now.base, document: change(now.document), past, future: [], typingAt });
  }
}

export function setValue(path: Path, value: Json | undefined): void {
  edit((document) => setIn(document, path, value));
}

export function typeValue(path: Path, value: Json | undefined): void {
  edit((document) => setIn(document, path, value), pointerOf(path));
}

export function undo(): void {
  const now = draft.value;
  const document = now?.past.at(-1);
  if (now && document) {
    commit({
      base: now.base,
      document,
      past: now.past.slice(0, -1),
      future: [now.document, ...now.future],
    });
  }
}

export function redo(): void {
  const now = draft.value;
  const document = now?.future[0];
  if (now && document) {
    commit({
      base: now.base,
      document,
      past: [...now.past, now.document],
      future: now.future.slice(1),
    });
  }
}

// Tabs of one browser share the draft, so that neither overwrites the other's edits.
addEventListener("storage", ({ key }) => {
  const now = draft.value;
  if (now && key === storageKey()) {
    draft.set(readStored() ?? { base: now.base, document: now.base.config, past: [], future: [] });
  }
});

// The stream of live values. Once it falls silent, nothing from it counts as current.
import { parseJson } from "../common/json";
import { Store } from "../common/store";
import { API, refreshSession } from "./client";
import type { Status } from "./types";

const STALE_AFTER_MS = 2000;
const RETRY_MS = 3000;
const HISTORY_PAUSE_MS = 300;

export const live = new Store<{ status?: Status; stale: boolean }>({ stale: false });

/** Grows when the lists of incidents and events should be read again. */
export const historyVersion = new Store(0);

let historyTimer: number | undefined;

export function historyChanged(): void {
  historyTimer ??= setTimeout(() => {
    historyTimer = undefined;
    historyVersion.set(historyVersion.value + 1);
  }, HISTORY_PAUSE_MS);
}

/** Returns the function that stops it. */
export function startLive(): () => void {
  let source: EventSource | undefined;
  let staleTimer: number | undefined;
  let retryTimer: number | undefined;

  const markStale = () => live.set({ ...live.value, stale: true });
  const checkLogin = () => void refreshSession().catch(markStale);

  function expectStatus() {
    clearTimeout(staleTimer);
    clearTimeout(retryTimer);
    staleTimer = setTimeout(markStale, STALE_AFTER_MS);
    // A pulled cable raises no error, so silence alone must lead to a new attempt.
    retryTimer = setTimeout(() => {
      checkLogin();
      connect();
    }, STALE_AFTER_MS + RETRY_MS);
  }

  function connect() {
    source?.close();
    // A browser has six connections to a host; tabs in the background must not use them up.
    if (document.hidden) {
      clearTimeout(retryTimer);
      markStale();
      return;
    }
    source = new EventSource(`${API}/stream`);
    source.addEventListener("status", (message: MessageEvent<string>) => {
      live.set({ status: parseJson(message.data) as unknown as Status, stale: false });
      expectStatus();
    });
    for (const name of ["open", "event", "resync"]) {
      source.addEventListener(name, historyChanged);
    }
    source.addEventListener("logout", checkLogin);
    expectStatus();
  }

  connect();
  document.addEventListener("visibilitychange", connect);
  return () => {
    document.removeEventListener("visibilitychange", connect);
    source?.close();
    clearTimeout(staleTimer);
    clearTimeout(retryTimer);
    live.set({ stale: false });
  };
}

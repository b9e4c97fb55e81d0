import { createContext } from "preact";
import { useContext, useEffect, useState } from "preact/hooks";
import { get, withQuery } from "./client";
import type { Catalogue } from "./types";

export const CatalogueContext = createContext<Catalogue | undefined>(undefined);

export function useCatalogue(): Catalogue {
  const catalogue = useContext(CatalogueContext);
  if (!catalogue) {
    throw new Error("The catalogue has not been loaded.");
  }
  return catalogue;
}

interface Loaded<T> {
  data?: T;
  error?: Error;
}

/** Loads again when `key` or `version` changes. The old data stays meanwhile only for the same key. */
export function useLoad<T>(load: () => Promise<T>, key: unknown, version?: unknown) {
  const [result, setResult] = useState<Loaded<T> & { key?: unknown }>({});
  const [reloads, setReloads] = useState(0);
  useEffect(() => {
    let wanted = true;
    load().then(
      (data) => wanted && setResult({ key, data }),
      (error: Error) => wanted && setResult({ key, error }),
    );
    return () => {
      wanted = false;
    };
  }, [key, version, reloads]);
  const { data, error }: Loaded<T> = result.key === key ? result : {};
  return { data, error, reload: () => setReloads((count) => count + 1) };
}

export function useGet<T>(path: string, version?: unknown) {
  return useLoad(() => get<T>(path), path, version);
}

const PAGE_SIZE = 50;

/** The list `member` of a paged answer, newest first. `more` is absent at its end. */
export function usePages<T>(path: string, member: string, version?: unknown) {
  const [pageCount, setPageCount] = useState(1);
  useEffect(() => setPageCount(1), [path]);

  async function load() {
    const items: T[] = [];
    let before = "";
    for (let page = 0; page < pageCount && (page === 0 || before); page++) {
      const answer = await get<Record<string, T[]> & { next: number | null }>(
        withQuery(path, { limit: String(PAGE_SIZE), before }),
      );
      items.push(...(answer[member] ?? []));
      before = String(answer.next ?? "");
    }
    return { items, ended: !before };
  }

  const { data, error } = useLoad(load, path, JSON.stringify([pageCount, version]));
  return {
    items: data?.items,
    error,
    more: data && !data.ended ? () => setPageCount(pageCount + 1) : undefined,
  };
}

/** Runs what the user asked for, and keeps whether it is under way and how it failed. */
export function useAction() {
  const [state, setState] = useState<{ busy: boolean; error?: Error }>({ busy: false });
  function run(action: () => Promise<unknown>): void {
    setState({ busy: true });
    action().then(
      () => setState({ busy: false }),
      (error: Error) => setState({ busy: false, error }),
    );
  }
  return { ...state, run };
}

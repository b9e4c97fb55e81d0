import { useLayoutEffect, useReducer } from "preact/hooks";

/** A value that outlives the components which show it. */
export class Store<T> {
  private readonly listeners = new Set<() => void>();

  constructor(private current: T) {}

  get value(): T {
    return this.current;
  }

  set(value: T): void {
    this.current = value;
    this.listeners.forEach((listener) => listener());
  }

  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }
}

/** Renders again only when the selected part changes. */
export function useSelection<T, Part>(store: Store<T>, select: (value: T) => Part): Part {
  const [, render] = useReducer<number, void>((count) => count + 1, 0);
  const part = select(store.value);
  useLayoutEffect(() => {
    const check = () => Object.is(select(store.value), part) || render();
    check();
    return store.subscribe(check);
  });
  return part;
}

export function useStore<T>(store: Store<T>): T {
  return useSelection(store, (value) => value);
}

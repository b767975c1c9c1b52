/** Loading, saving, and who is logged in. */

import { createContext } from "preact";
import { useContext, useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { User } from "../api/admin";
import { unsaved } from "./router";

export interface Loading<T> {
  /** While it is loaded again for the same key, the earlier value stays. */
  value: T | undefined;
  error: Error | undefined;
  reload: () => Promise<void>;
}

/** Loads again whenever `key` changes. With `keep`, the value for the key before stays meanwhile. */
export function useLoad<T>(key: unknown, load: () => Promise<T>, keep = false): Loading<T> {
  const name = JSON.stringify(key);
  const [state, setState] = useState<{ name?: string; value?: T; error?: Error }>({});
  const latest = useRef({ load, name, attempt: 0 });
  Object.assign(latest.current, { load, name });
  const reload = useRef(async (): Promise<void> => {
    const { load, name } = latest.current;
    const attempt = ++latest.current.attempt;
    const result = await load().then(
      (value) => ({ value }),
      (error: Error) => ({ error }),
    );
    // What is on screen may hold a form, and must outlast a failure to refresh it.
    if (attempt === latest.current.attempt)
      setState((old) => ({ ...(old.name === name && { value: old.value }), name, ...result }));
  }).current;
  useLayoutEffect(() => void (name && reload()), [name, reload]);
  const isCurrent = state.name === name;
  return { value: isCurrent || keep ? state.value : undefined, error: isCurrent ? state.error : undefined, reload };
}

export interface Action {
  busy: boolean;
  error: Error | undefined;
  /** Tells whether the work succeeded. */
  run: (work: () => Promise<unknown>) => Promise<boolean>;
}

export function useAction(): Action {
  const [state, setState] = useState<{ busy: boolean; error?: Error }>({ busy: false });
  const run = async (work: () => Promise<unknown>): Promise<boolean> => {
    setState({ busy: true });
    const error = await work().then(
      () => undefined,
      (error: Error) => error,
    );
    setState({ busy: false, error });
    return !error;
  };
  return { busy: state.busy, error: state.error, run };
}

export function useTitle(title: string | undefined): void {
  useEffect(() => {
    if (title) document.title = `${title} · SALSAH`;
  }, [title]);
}

/** Asks before the page is left while `isDirty`. Returns what lets it be left. */
export function useUnsaved(isDirty: boolean): () => void {
  const release = useRef((): void => void unsaved.delete(release)).current;
  useLayoutEffect(() => {
    if (isDirty) unsaved.add(release);
    return release;
  }, [isDirty, release]);
  return release;
}

export const Session = createContext<{ user: User | null; refresh: () => Promise<void> }>({
  user: null,
  refresh: async () => {},
});
export const useUser = (): User | null => useContext(Session).user;

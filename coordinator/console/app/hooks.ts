import { useEffect, useState } from "preact/hooks";
import { isPassing } from "../../../clients/typescript/connection.js";
import { messageOf } from "../../../services/base/errors.js";

export const REFRESH_MILLISECONDS = 4000;

export interface Loaded<Value> {
  value?: Value;
  error?: string;
}

/**
 * Loads whenever `key` changes, and again every so often if asked, or while the coordinator is out
 * of reach. An error keeps the last value.
 */
export function useLoad<Value>(
  load: () => Promise<Value>,
  key: unknown = "",
  every?: number,
): Loaded<Value> {
  const [loaded, setLoaded] = useState<Loaded<Value> & { key?: unknown }>({});
  useEffect(() => {
    let [isWanted, timer] = [true, 0];
    let value: Value | undefined;
    async function refresh(): Promise<void> {
      let wait = every;
      if (value === undefined || !document.hidden) {
        const error = await load().then(
          (fresh) => void (value = fresh),
          (failure: unknown) => {
            if (isPassing(failure)) wait ??= REFRESH_MILLISECONDS;
            return messageOf(failure);
          },
        );
        if (isWanted) setLoaded({ value, error, key });
      }
      if (isWanted && wait) timer = window.setTimeout(() => void refresh(), wait);
    }
    void refresh();
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [key]);
  return loaded.key === key ? loaded : {};
}

export interface Action {
  start(work: () => Promise<unknown>): void;
  isBusy: boolean;
  error: string | undefined;
}

/** Work that a user starts, one piece at a time. Its error shows until `subject` changes. */
export function useAction(subject?: unknown): Action {
  const [{ isBusy, error, of }, setState] = useState<Partial<Action> & { of?: unknown }>({});
  function start(work: () => Promise<unknown>): void {
    if (isBusy) return;
    setState({ isBusy: true });
    work().then(
      () => setState({ isBusy: false }),
      (failure: unknown) => setState({ isBusy: false, error: messageOf(failure), of: subject }),
    );
  }
  return { start, isBusy: isBusy ?? false, error: of === subject ? error : undefined };
}

/** State that is kept with this step of the tab's history, so that Back and a reload restore it. */
export function useRemembered<Value>(name: string, first: Value): [Value, (value: Value) => void] {
  const kept = (): Record<string, Value> => (history.state ?? {}) as Record<string, Value>;
  const [value, setValue] = useState(kept()[name] ?? first);
  function remember(fresh: Value): void {
    history.replaceState({ ...kept(), [name]: fresh }, "");
    setValue(fresh);
  }
  return [value, remember];
}

/** The address's fragment, such as "#/studies/12ab". */
export function useHash(): string {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const update = (): void => setHash(location.hash);
    addEventListener("hashchange", update);
    update();
    return () => removeEventListener("hashchange", update);
  }, []);
  return hash;
}

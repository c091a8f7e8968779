import { useEffect, useState } from "preact/hooks";
import { messageOf } from "../../../services/base/errors.js";

export const REFRESH_MILLISECONDS = 4000;

export interface Loaded<Value> {
  value?: Value;
  error?: string;
}

/** Loads whenever `key` changes, and again every so often if asked. An error keeps the last value. */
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
      if (value === undefined || !document.hidden) {
        const error = await load().then((fresh) => void (value = fresh), messageOf);
        if (isWanted) setLoaded({ value, error, key });
      }
      if (isWanted && every) timer = window.setTimeout(() => void refresh(), every);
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

/** Work that a user starts, one piece at a time. */
export function useAction(): Action {
  const [{ isBusy, error }, setState] = useState<{ isBusy: boolean; error?: string }>({
    isBusy: false,
  });
  function start(work: () => Promise<unknown>): void {
    if (isBusy) return;
    setState({ isBusy: true });
    work().then(
      () => setState({ isBusy: false }),
      (failure: unknown) => setState({ isBusy: false, error: messageOf(failure) }),
    );
  }
  return { start, isBusy, error };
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

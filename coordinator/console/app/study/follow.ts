import { useEffect, useState } from "preact/hooks";
import { isPassing } from "../../../../clients/typescript/connection.js";
import type { StudyEvent, StudyView } from "../../../../services/api/schemas.js";
import { messageOf } from "../../../../services/base/errors.js";
import type { Loaded } from "../hooks.js";
import { useSession } from "../session.js";

const RETRY_MILLISECONDS = 1000;
/** A connection can die in silence, so none is relied on for longer than this. */
const RECONNECT_MILLISECONDS = 30_000;

const pause = (): Promise<void> => new Promise((done) => setTimeout(done, RETRY_MILLISECONDS));

/** A study, followed to its end through any outage, which shows for as long as it lasts. */
export function useStudy(id: string): Loaded<StudyView> & { events: StudyEvent[] } {
  const { api } = useSession();
  const [loaded, setLoaded] = useState<Loaded<StudyView>>({});
  const [events, setEvents] = useState<StudyEvent[]>([]);
  useEffect(() => {
    const stop = new AbortController();
    let seen = -1;
    /** Follows one connection, and says whether there is no more to learn. */
    async function listen(): Promise<boolean> {
      const value = await api.study(id);
      setLoaded({ value });
      if (value.finished) return true;
      const signal = AbortSignal.any([stop.signal, AbortSignal.timeout(RECONNECT_MILLISECONDS)]);
      const before = seen;
      for await (const event of api.events(id, signal)) {
        if (event.sequence <= seen) continue;
        seen = event.sequence;
        setEvents((earlier) => [...earlier, event]);
      }
      if (seen === before) await pause();
      return false;
    }
    async function recover(failure: unknown): Promise<boolean> {
      const more = isPassing(failure) ? ". This page keeps trying, and may be out of date." : "";
      setLoaded((last) => ({ ...last, error: messageOf(failure) + more }));
      await pause();
      return !isPassing(failure);
    }
    void (async () => {
      while (!stop.signal.aborted && !(await listen().catch(recover)));
    })();
    return () => stop.abort();
  }, [id]);
  return { ...loaded, events };
}

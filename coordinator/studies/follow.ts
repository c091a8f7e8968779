import { isFinal, type StudyEvent } from "../../services/api/schemas.js";
import type { Context } from "../context.js";
import { eventsAfter } from "../store/studies.js";

/** Another replica may be running the study, and only the store tells of that. */
const LOOK_AGAIN = 500;

/** A study's events after the one numbered, as they come, until it ends or `isWanted` says no. */
export async function* follow(
  { store, news, clock }: Context,
  id: string,
  after: number,
  isWanted: () => boolean,
): AsyncGenerator<StudyEvent[]> {
  let hasNews: boolean;
  let wake = (): void => {};
  const listener = (study: string): void => {
    if (study !== id) return;
    hasNews = true;
    wake();
  };
  news.on("progressed", listener);
  try {
    for (let seen = after; isWanted();) {
      hasNews = false;
      const events = await store.read((db) => eventsAfter(db, id, seen));
      seen = events.at(-1)?.sequence ?? seen;
      yield events;
      if (events.some((event) => isFinal(event.state))) return;
      if (hasNews) continue;
      await new Promise<void>((resolve) => {
        const cancel = clock.after(LOOK_AGAIN, resolve);
        wake = () => resolve(cancel());
      });
    }
  } finally {
    news.off("progressed", listener);
  }
}

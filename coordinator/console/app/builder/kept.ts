// The builder's work, kept in this tab under its owner's name: through a reload and an expired
// token, but never for the next person who signs in.
import type { StudyView } from "../../../../services/api/schemas.js";
import type { Session } from "../session.js";
import type { Draft, Values } from "./draft.js";

const KEY = "veilsum-drafts";

interface Kept {
  owner?: string | undefined;
  draft?: Draft | undefined;
  /** A study to begin the next draft from. */
  source?: Values | undefined;
  /** The draft that another took the place of. */
  setAside?: Draft | undefined;
  /** The draft that was last submitted, in case its study is refused. */
  sent?: { id: string; draft: Draft } | undefined;
  /** Set from a press of Run until a reply shows that a study was made. */
  attempt?: string | undefined;
}

let held = JSON.parse(sessionStorage.getItem(KEY) ?? "{}") as Kept;

export const kept = (): Readonly<Kept> => held;

export function keep(change: Kept): void {
  held = { ...held, ...change };
  try {
    sessionStorage.setItem(KEY, JSON.stringify(held));
  } catch {
    // An attached file can outgrow the storage. The draft then lasts until a reload.
    sessionStorage.setItem(KEY, JSON.stringify({ owner: held.owner, attempt: held.attempt }));
  }
}

export function forgetDrafts(): void {
  held = {};
  sessionStorage.removeItem(KEY);
}

export function claimDrafts({ federation, name }: Session["me"]): void {
  const owner = JSON.stringify([federation, name]);
  if (held.owner === owner) return;
  forgetDrafts();
  keep({ owner });
}

/** Has the builder open on this study, as it was typed if it was typed here. */
export function startFrom({ id, study }: StudyView): void {
  const { draft, sent, setAside } = held;
  keep({
    setAside: draft ?? setAside,
    draft: sent?.id === id ? sent.draft : undefined,
    source: study,
  });
}

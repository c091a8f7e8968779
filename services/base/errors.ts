import { closest, distance } from "fastest-levenshtein";

/** The user's input is wrong. The message names the cause. Exit code 2, HTTP 400. */
export class BadInput extends Error {
  override readonly name = "BadInput";
}

/** A budget or a steward's policy says no. Exit code 3, HTTP 403. */
export class Refused extends Error {
  override readonly name = "Refused";
}

/** A study could not finish, for a reason that is safe to show: a lost site, a deadline. */
export class StudyFailed extends Error {
  override readonly name = "StudyFailed";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A user's text inside a message: quoted, short, and without control characters. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}

/** `unknown column "medol"; did you mean "meddol"?`, or the choices when none is near. */
export function unknownName(what: string, name: string, known: readonly string[]): BadInput {
  const head = `unknown ${what} ${quoted(name)}`;
  if (known.length === 0) return new BadInput(head);
  const sought = name.slice(0, 200).toLowerCase();
  const lowered = known.map((candidate) => candidate.toLowerCase());
  const nearest = closest(sought, lowered);
  const isNear = distance(sought, nearest) <= Math.max(2, sought.length / 2);
  if (!isNear && known.length <= 16) {
    return new BadInput(`${head}; the choices are ${known.map(quoted).join(", ")}`);
  }
  return new BadInput(`${head}; did you mean ${quoted(known[lowered.indexOf(nearest)]!)}?`);
}

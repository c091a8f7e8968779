import { z } from "zod";
import { BadInput, Refused, unknownName } from "../base/errors.js";
import { findColumn, type Dictionary } from "../data/dictionary.js";
import { labelKey } from "../data/labels.js";
import type { Purse } from "./holds.js";

/** How a site divides a data set's people. It follows from the dictionaries that it has loaded. */
export const registerSchema = z.object({
  name: z.string().max(200),
  /** Every level that has been declared, as `labelKey` gives it. Empty until one is. */
  levels: z.array(z.string().max(200)),
});
export type Register = z.infer<typeof registerSchema>;

/** The cohorts that a study reads, and so is charged to: those that it names, or else all. */
export function cohortsRead(
  named: readonly string[] | undefined,
  register: Register | undefined,
): Pick<Purse, "register" | "cohorts"> {
  if (!register?.levels.length) return { register: register?.name ?? null, cohorts: null };
  const wanted = named && new Set(named.map(labelKey));
  const cohorts = register.levels.filter((level) => wanted?.has(level) ?? true);
  return { register: register.name, cohorts };
}

/** Throws unless the dictionary has each of the cohorts that a study names. */
export function checkCohorts(named: readonly string[], dictionary: Dictionary): void {
  const levels = cohortLevels(dictionary);
  if (!levels) throw new BadInput("cohorts: the data set's dictionary names no cohort column");
  const known = new Set(levels.map(labelKey));
  const stray = named.find((level) => !known.has(labelKey(level)));
  if (stray !== undefined) throw unknownName("cohort", stray, levels);
}

export function cohortLevels(dictionary: Dictionary): string[] | undefined {
  const { cohort } = dictionary;
  return cohort === undefined ? undefined : findColumn(dictionary, cohort)?.levels;
}

/** Refuses to go on with a study on data that its charge no longer describes. */
export function requireSameCohorts(charged: Purse, register: Register | undefined): void {
  if (charged.register === null || (!register && charged.cohorts === null)) return;
  const hasLevels = charged.cohorts !== null;
  if (charged.register === register?.name && hasLevels === register.levels.length > 0) return;
  throw new Refused("its steward has changed the data set's cohorts since the study began");
}

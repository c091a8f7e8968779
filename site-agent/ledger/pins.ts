// Pins each person to the cohort in which the site first saw them. Were a later export able to move
// someone, they could be read under two cohorts' budgets. Nothing here leaves the site.
import { cohortLevels, type Register } from "../../services/accounts/cohorts.js";
import type { Dictionary } from "../../services/data/dictionary.js";
import { labelKey } from "../../services/data/labels.js";
import { peopleOf, personCohorts, type SiteOptions } from "../../services/data/select.js";
import type { Table } from "../../services/data/table.js";
import type { LedgerDatabase } from "./database.js";
import { lookUp } from "./look-up.js";
import { declareLevels, type KeptRegister } from "./registers.js";

/** Short writes, so that the ledger is never locked for long. */
const PEOPLE_A_BATCH = 250_000;
/** On record from before the register had cohorts. */
const EARLY = -1;
const UNSEEN = -2;

export interface Pins {
  register: Register;
  /** Each person's index into the register's levels, in the order of `peopleOf`. */
  of: Int16Array;
  /** How many of them were put on record by this load, and how many of those had no level. */
  added: number;
  unlabelled: number;
}

/**
 * Puts a table's people on record, and gives their cohorts. They are recorded before any cohort is
 * declared too, since someone whom those early studies read must never join a level that starts
 * unspent. A table without a person column has no register.
 */
export async function pinCohorts(
  database: LedgerDatabase,
  name: string,
  table: Table,
  dictionary: Dictionary,
): Promise<Pins | undefined> {
  if (dictionary.person === undefined) return undefined;
  const declared = cohortLevels(dictionary)?.map(labelKey) ?? [];
  const exported = declared.length > 0 ? await personCohorts(table, dictionary) : undefined;
  const prints = await (await peopleOf(table, dictionary)).fingerprints();
  const register = declareLevels(database, name, declared);
  const { of, batches } = recorded(database, name, prints);
  const { fresh, unlabelled } = pinTheRest(of, register, declared, exported);
  record(database, name, batches, fresh, of, prints);
  return { register: { name, levels: register.levels }, of, added: fresh.length, unlabelled };
}

/** Who is in the cohorts that a study was charged to. Without any, it reads everyone. */
export function admittedBy(
  pins: Pick<Pins, "register" | "of"> | undefined,
  cohorts: readonly string[] | null,
): SiteOptions["admitted"] {
  if (!pins || !cohorts || pins.register.levels.every((level) => cohorts.includes(level))) {
    return undefined;
  }
  const isRead = Uint8Array.from(pins.register.levels, (level) => Number(cohorts.includes(level)));
  const people = new Uint8Array(pins.of.length);
  for (let person = 0; person < people.length; person++) people[person] = isRead[pins.of[person]!]!;
  return { name: JSON.stringify(cohorts), people };
}

/** What the ledger has on each of these people. */
function recorded(
  database: LedgerDatabase,
  name: string,
  prints: Uint32Array,
): { of: Int16Array; batches: number } {
  const of = new Int16Array(new SharedArrayBuffer(prints.length)).fill(UNSEEN);
  const rows = database.all<{ level: number; people: ArrayBuffer }>(
    "select level, people from pins where register = ? order by batch",
    name,
  );
  // Someone is pinned once, and can be on record as early only before that.
  const known = rows.map(({ level, people }) => ({ prints: new Int32Array(people), value: level }));
  if (known.length > 0) lookUp(prints, known, of);
  return { of, batches: rows.length };
}

/** Someone new takes their level in the export or, with none, the last: nobody is left out. */
function pinTheRest(
  of: Int16Array,
  { levels, founding }: KeptRegister,
  declared: readonly string[],
  exported: Int32Array | undefined,
): { fresh: Uint32Array; unlabelled: number } {
  const places = declared.map((level) => levels.indexOf(level));
  const last = places.at(-1) ?? levels.length - 1;
  const fresh = new Uint32Array(of.length);
  let [count, unlabelled] = [0, 0];
  for (let person = 0; person < of.length; person++) {
    const before = of[person]!;
    if (before >= 0 || (before === EARLY && levels.length === 0)) continue;
    const label = exported ? exported[person]! : -1;
    if (label < 0 && levels.length > 0) unlabelled++;
    const level = label < 0 ? last : places[label]!;
    // The founding levels come first in the register.
    of[person] = before === EARLY ? Math.min(level, founding.length - 1) : level;
    fresh[count++] = person;
  }
  return { fresh: fresh.subarray(0, count), unlabelled };
}

/** Batches are numbered, so of two loads at once the second fails and pins nobody twice. */
function record(
  database: LedgerDatabase,
  name: string,
  firstBatch: number,
  fresh: Uint32Array,
  of: Int16Array,
  prints: Uint32Array,
): void {
  let batch = firstBatch;
  for (let start = 0; start < fresh.length; start += PEOPLE_A_BATCH) {
    const people = fresh.subarray(start, start + PEOPLE_A_BATCH);
    const groups = printsByLevel(people, of, prints);
    database.transaction(() => {
      for (const [level, words] of groups) {
        const bytes = new Uint8Array(words.buffer);
        database.run("insert into pins values (?, ?, ?, ?)", name, batch++, level, bytes);
      }
    });
  }
}

function printsByLevel(
  people: Uint32Array,
  of: Int16Array,
  prints: Uint32Array,
): [level: number, words: Uint32Array][] {
  const sizes: number[] = [];
  for (const person of people) sizes[of[person]! - EARLY] = (sizes[of[person]! - EARLY] ?? 0) + 2;
  const groups = sizes.map((size) => new Uint32Array(size));
  for (const person of people) {
    const group = of[person]! - EARLY;
    const at = (sizes[group]! -= 2);
    groups[group]![at] = prints[2 * person]!;
    groups[group]![at + 1] = prints[2 * person + 1]!;
  }
  return groups.flatMap((words, group): [number, Uint32Array][] => [[group + EARLY, words]]);
}

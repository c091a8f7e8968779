// The cohorts that have been declared for each register of people. They are public.
import type { Register } from "../../services/accounts/cohorts.js";
import { BadInput } from "../../services/base/errors.js";
import type { LedgerDatabase } from "./database.js";

const MOST_COHORTS = 1000;

export interface KeptRegister extends Register {
  /** The levels that were declared first. They bear what was spent before there were any. */
  founding: string[];
}

export function registerOf(database: LedgerDatabase, name: string): KeptRegister {
  const sql = "select levels, founding from registers where name = ?";
  const [row] = database.all<Record<"levels" | "founding", string>>(sql, name);
  const list = (text = "[]"): string[] => JSON.parse(text) as string[];
  return { name, levels: list(row?.levels), founding: list(row?.founding) };
}

/** Adds the levels that are new. None is ever dropped, since people stay pinned to it. */
export function declareLevels(
  database: LedgerDatabase,
  name: string,
  declared: readonly string[],
): KeptRegister {
  return database.transaction(() => {
    const known = registerOf(database, name);
    const levels = [...new Set([...known.levels, ...declared])];
    if (levels.length === known.levels.length) return known;
    if (levels.length > MOST_COHORTS)
      throw new BadInput(`cohort: it has over ${MOST_COHORTS} levels`);
    const founding = known.founding.length > 0 ? known.founding : levels;
    const lists = [levels, founding].map((list) => JSON.stringify(list));
    database.run("insert or replace into registers values (?, ?, ?)", name, ...lists);
    return { name, levels, founding };
  });
}

import type { Columns } from "../../data/columns.js";
import type { Factor } from "../../data/selection.js";
import { BadInput, quoted } from "../../base/errors.js";

/** The two categorical columns of a contingency table. */
export interface Crossing {
  rows: Factor;
  columns: Factor;
  names: { rows: string; columns: string };
}

export function resolveCrossing(fields: Crossing["names"], known: Columns): Crossing {
  const names = { rows: known.name(fields.rows), columns: known.name(fields.columns) };
  if (names.rows === names.columns) throw new BadInput("rows and columns must differ");
  const factorOf = (name: string): Factor => {
    const factor = known.factor(name);
    if (factor.levels.length > 1) return factor;
    throw new BadInput(`${quoted(name)} has one level, and a test of independence needs two`);
  };
  return { rows: factorOf(names.rows), columns: factorOf(names.columns), names };
}

export function cellsIn({ rows, columns }: Crossing): number {
  return rows.levels.length * columns.levels.length;
}

export function degreesOfFreedom({ rows, columns }: Crossing): number {
  return (rows.levels.length - 1) * (columns.levels.length - 1);
}

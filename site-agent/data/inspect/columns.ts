import type { Mapping, Source } from "../schema.js";
import {
  describeChoice,
  describeDoubt,
  findReadings,
  provenDecimal,
  type Readings,
} from "./spelling.js";
import type { Survey, Tally } from "./tally.js";

/** One of a file's columns, with the best guess at how it is spelt. */
export interface GuessedColumn {
  readonly tally: Tally;
  readonly type: Readings["type"];
  /** What it needs beyond the file's own settings. */
  readonly pins: Mapping;
  /** Why it cannot be read until someone says how. */
  readonly doubt: string | undefined;
  /** A choice that its own cells did not force. */
  readonly remark: string | undefined;
}

export interface GuessedColumns {
  pins: Pick<Source, "decimal">;
  columns: GuessedColumn[];
}

/** Guesses each column's spelling. One that is in doubt goes by the others, if they all agree. */
export function guessColumns(
  source: Source,
  { tallies }: Survey,
  types: readonly (Readings["type"] | undefined)[],
): GuessedColumns {
  const readings = tallies.map((tally, at) => findReadings(tally, types[at]));
  const marks = readings.map((found, at) => provenDecimal(found, tallies[at]!));
  // Between commas, "1,2" is as likely a list as a number, so it settles no other column.
  const shown = onlyOne(marks);
  const proven = source.decimal ?? (shown === source.separator ? undefined : shown);
  const dateFormat = onlyOne(
    readings.map(({ choices }) => (choices.length === 1 ? choices[0]!.dateFormat : undefined)),
  );
  // Whoever writes decimal commas does not put commas between cells, and 1.234 is then a fraction.
  const writesPoints = source.separator !== ";" && !marks.includes(",");
  const decimal = source.decimal ?? (source.format === "csv" ? proven : undefined) ?? ".";
  const columns = readings.map((found, at): GuessedColumn => {
    const settled = found.choices.filter((choice) => {
      if (found.choices.length === 1) return true;
      if (found.type === "date") return choice.dateFormat === dateFormat;
      if (proven) return choice.decimal === proven;
      return writesPoints && choice.decimal === "." && !choice.thousands;
    });
    const { decimal: own, ...others } = settled[0] ?? found.choices[0]!;
    const differs = own !== decimal && (marks[at] !== undefined || found.choices.length > 1);
    return {
      tally: tallies[at]!,
      type: found.type,
      pins: { ...(own && (differs || others.thousands) && { decimal: own }), ...others },
      doubt: settled.length === 1 ? undefined : describeDoubt(found),
      remark: settled.length === 1 ? describeChoice(found, settled[0]!) : undefined,
    };
  });
  return { pins: { decimal }, columns };
}

function onlyOne<Value>(values: readonly (Value | undefined)[]): Value | undefined {
  const distinct = new Set(values.filter((value) => value !== undefined));
  return distinct.size === 1 ? [...distinct][0] : undefined;
}

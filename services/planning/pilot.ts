import type { Column, Table } from "../data/table.js";
import { BadInput } from "../base/errors.js";
import type { PublicRandom } from "../numerics/random.js";

/** The people of a pilot file, from whom a larger or smaller study is drawn with replacement. */
export class PilotPeople {
  private constructor(
    private readonly source: Table,
    private readonly rowsOf: readonly number[][],
  ) {}

  static async of(source: Table, hasPersonColumn: boolean): Promise<PilotPeople> {
    const ids = hasPersonColumn ? await source.personIds() : undefined;
    const rowsOf = new Map<string | number, number[]>();
    for (let row = 0; row < source.rows; row++) {
      const id = ids ? `${ids[2 * row]} ${ids[2 * row + 1]}` : row;
      if (id !== "0 0" && !rowsOf.get(id)?.push(row)) rowsOf.set(id, [row]);
    }
    if (rowsOf.size === 0) throw new BadInput("the pilot file holds nobody");
    return new PilotPeople(source, [...rowsOf.values()]);
  }

  get size(): number {
    return this.rowsOf.length;
  }

  get rowsEach(): number {
    return this.source.rows / this.size;
  }

  /** Someone drawn twice counts as two people. */
  table(people: number, random: PublicRandom): Table {
    const drawn = Array.from({ length: people }, () => this.rowsOf[random.integer(this.size)]!);
    const rows = Uint32Array.from(drawn.flat());
    const ids = (): number[] => drawn.flatMap((own, person) => own.flatMap(() => [1, person]));
    const taken = new Map<Column, Column>();
    const take = (column: Column): Column => {
      if (!taken.has(column)) taken.set(column, takeRows(column, rows));
      return taken.get(column)!;
    };
    return {
      rows: rows.length,
      columns: async (wanted) => (await this.source.columns(wanted)).map(take),
      personIds: () => Promise.resolve(Uint32Array.from(ids())),
    };
  }
}

function takeRows(column: Column, rows: Uint32Array): Column {
  if (column instanceof Float64Array) return Float64Array.from(rows).map((row) => column[row]!);
  return { keys: column.keys, codes: Int32Array.from(rows).map((row) => column.codes[row]!) };
}

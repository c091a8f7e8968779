import { fingerprint } from "../../services/base/canonical.js";
import { addCosts, type Cost } from "../../services/privacy/cost.js";
import { cellCount } from "../../services/statistics/layout.js";
import { costOfItems, type Part } from "../../services/study/round.js";
import type { LedgerDatabase } from "./database.js";

interface Item {
  key: string;
  start: number;
  width: number;
}

const KEYS_A_QUERY = 2000;

/**
 * A round under `local` trust. Records are randomized once: an item that the site has answered
 * before gets that answer again, and costs nothing.
 */
export class RandomizedRound {
  readonly cost: Cost;
  private readonly kept: (Item & { cells: Float64Array })[] = [];
  private readonly fresh: Item[] = [];

  /** `data` names the data set, its version and its dictionary. */
  constructor(
    private readonly database: LedgerDatabase,
    parts: readonly Part[],
    data: unknown,
    sitesPerPerson: number,
  ) {
    let start = 0;
    const costs = parts.map(({ statistic }) => {
      const keys = statistic.randomized?.keys() ?? [];
      const width = cellCount(statistic) / keys.length;
      const scope = fingerprint([data, statistic.kind, statistic.randomized?.epsilon, width]);
      const items = keys.map((key, at) => ({
        key: `${scope.slice(0, 24)} ${key}`,
        start: start + at * width,
        width,
      }));
      start += cellCount(statistic);
      return costOfItems(statistic, this.sort(items), sitesPerPerson);
    });
    this.cost = addCosts(...costs);
  }

  /** Puts the earlier answers in place of newly drawn ones, which are then never seen. */
  restore(vector: Float64Array): void {
    for (const { start, cells } of this.kept) vector.set(cells, start);
  }

  /** Belongs in the transaction that charges the round. */
  keep(vector: Float64Array): void {
    for (const { key, start, width } of this.fresh) {
      const cells = new Uint8Array(vector.buffer, vector.byteOffset + 8 * start, 8 * width);
      this.database.run("insert or ignore into answers values (?, ?)", key, cells);
    }
  }

  /** Sorts items into kept and fresh ones, and counts the fresh. */
  private sort(items: Item[]): number {
    const before = this.fresh.length;
    for (let from = 0; from < items.length; from += KEYS_A_QUERY) {
      const batch = items.slice(from, from + KEYS_A_QUERY);
      const rows = this.database.all<{ key: string; cells: ArrayBuffer }>(
        "select key, cells from answers where key in (select value from json_each(?))",
        JSON.stringify(batch.map((item) => item.key)),
      );
      const found = new Map(rows.map((row) => [row.key, row.cells]));
      for (const item of batch) {
        const cells = found.get(item.key);
        if (cells) this.kept.push({ ...item, cells: new Float64Array(cells) });
        else this.fresh.push(item);
      }
    }
    return this.fresh.length - before;
  }
}

import { statSync } from "node:fs";
import { resolve } from "node:path";
import { fingerprint } from "../services/base/canonical.js";
import { Columns } from "../services/data/columns.js";
import { findColumn, readableColumns } from "../services/data/dictionary.js";
import { labelKey } from "../services/data/labels.js";
import { countPeople } from "../services/data/select.js";
import type { Table } from "../services/data/table.js";
import { BadInput, quoted, unknownName } from "../services/base/errors.js";
import { randomId } from "../services/protocol/identity/keys.js";
import type { SiteFacts } from "../services/estimation/federation.js";
import { MAX_PEOPLE } from "../services/statistics/totals.js";
import { levelTotals } from "../services/study/public-totals.js";
import type { DatasetConfig, SiteConfig } from "./config.js";
import { about } from "./data/files.js";
import { openSource } from "./data/source.js";
import type { Holding, Setup } from "./setup.js";

interface Loaded {
  holding: Holding;
  /** Equal while the steward's entry means the same data. */
  definition: string;
  close(): Promise<void>;
}

/** The data sets that an agent has loaded: the present ones, and older ones that studies still read. */
export class Shelf {
  private loaded: Loaded[] = [];

  constructor(
    private readonly dir: string,
    private readonly site: string,
  ) {}

  /** Loads what is new. What is wrong with a data set is thrown here, for the steward alone. */
  async stock(config: SiteConfig): Promise<Setup> {
    const holdings: Holding[] = [];
    for (const [name, dataset] of Object.entries(config.datasets)) {
      holdings.push(await about(`data set ${name}`, () => this.hold(name, dataset)));
    }
    return { rules: config, holdings };
  }

  async clear(isNeeded: (holding: Holding) => boolean = () => false): Promise<void> {
    const idle = this.loaded.filter(({ holding }) => !isNeeded(holding));
    this.loaded = this.loaded.filter((entry) => !idle.includes(entry));
    await Promise.all(idle.map((entry) => entry.close()));
  }

  private async hold(name: string, dataset: DatasetConfig): Promise<Holding> {
    const { source, dictionary, version, publicSize, publicTotals } = dataset;
    checkColumns(dataset);
    const snapshot = this.snapshotOf(dataset);
    const definition = fingerprint([
      name,
      source,
      dictionary,
      version ?? snapshot,
      publicSize,
      publicTotals,
    ]);
    const known = this.loaded.find((entry) => entry.definition === definition);
    if (known) return known.holding;
    const { table, notCollected, close } = await openSource(source, dictionary, this.dir);
    try {
      if (table.rows > MAX_PEOPLE) throw new BadInput(`it has more than ${MAX_PEOPLE} rows`);
      const facts = await declaredFacts(dataset, table);
      const declared = { name: this.site, version, notCollected, ...facts };
      const holding = { name, dictionary, table, snapshot, declared };
      this.loaded.push({ holding, definition, close });
      return holding;
    } catch (error) {
      await close();
      throw error;
    }
  }

  /** A file is the same until it is saved again. Of a database nothing can be assumed. */
  private snapshotOf({ source }: DatasetConfig): string {
    if (source.postgres) return randomId(16);
    const saved = [source.file, source.genotypes, source.fam].map(
      (path) => path && statSync(resolve(this.dir, path), { throwIfNoEntry: false })?.mtimeMs,
    );
    return fingerprint([source, saved]);
  }
}

function checkColumns({ columns = [], dictionary }: DatasetConfig): void {
  const stray = columns.find((column) => !findColumn(dictionary, column));
  if (stray === undefined) return;
  throw unknownName(
    "column",
    stray,
    [...readableColumns(dictionary).values()].map(({ name }) => name),
  );
}

/** Methods lean on what a steward declares public, so each figure is held against the rows. */
async function declaredFacts(
  { dictionary, publicSize, publicTotals = {} }: DatasetConfig,
  table: Table,
): Promise<Pick<SiteFacts, "publicSize" | "publicTotals">> {
  const people = publicSize === undefined ? undefined : await countPeople(table, dictionary);
  if (publicSize !== people) {
    throw new BadInput(`publicSize is ${publicSize}, but the data have ${people} people`);
  }
  const columns = new Columns(dictionary, {});
  const totals: NonNullable<SiteFacts["publicTotals"]> = [];
  for (const [column, levels] of Object.entries(publicTotals)) {
    const declared = new Map(Object.entries(levels).map(([level, n]) => [labelKey(level), n]));
    for (const total of await levelTotals(
      table,
      dictionary,
      columns.name(column),
      columns.factor(column),
    )) {
      const stated = declared.get(labelKey(total.level)) ?? 0;
      if (stated !== total.people) {
        const where = `${quoted(column)} at ${quoted(total.level)}`;
        throw new BadInput(
          `publicTotals gives ${stated} for ${where}, but the data have ${total.people}`,
        );
      }
      totals.push(total);
    }
  }
  return { publicSize, publicTotals: totals.length > 0 ? totals : undefined };
}

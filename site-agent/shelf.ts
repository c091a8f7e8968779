import { statSync } from "node:fs";
import { join, resolve } from "node:path";
import { fingerprint } from "../services/base/canonical.js";
import { BadInput, messageOf } from "../services/base/errors.js";
import type { Log } from "../services/base/log.js";
import { namedFiles, readDataset, type DatasetConfig, type SiteFile } from "./config.js";
import { contentUnder, noteContent, stampOf } from "./contents.js";
import { tablesOf, type Source } from "./data/schema.js";
import { sourceFiles } from "./data/source.js";
import { FILES } from "./folder.js";
import type { Ledger } from "./ledger/ledger.js";
import { ceilingInWords } from "./plain-words.js";
import type { Holding } from "./setup.js";
import type { Loaded } from "./threads/load.js";
import { closeFiles, type Threads } from "./threads/threads.js";
import { defaultCeiling } from "./timing/slot.js";

/** What the steward is shown of a data set. It is for their eyes alone. */
export interface DatasetState {
  name: string;
  /** Why it is not served, and the cure. */
  fault?: string;
  served?: {
    version: string | undefined;
    /** Its files, or its database table. */
    from: string[];
    loaded: number;
    rows: number;
    content: string;
    ceiling: number;
    isCeilingDeclared: boolean;
    /** With how many people this load pinned, and how many of those had no level. */
    cohorts: { levels: string[]; added: number; unlabelled: number } | undefined;
  };
}

interface Copy {
  holding: Holding;
  served: NonNullable<DatasetState["served"]>;
  /** Of the steward's entry. */
  definition: string;
  /** Of the source's files, when they were last found to hold this content. */
  stamp: string;
  close(): Promise<void>;
}

interface Surroundings {
  dir: string;
  site: string;
  ledger: Ledger;
  log: Log;
  threads: Threads;
}

/** The data sets that an agent has loaded: the present ones, and older ones that studies still read. */
export class Shelf {
  states: DatasetState[] = [];
  /** Each file that the data sets were read from, with its stamp just before. */
  readonly watched = new Map<string, string>();
  private copies: Copy[] = [];
  private holdings: Holding[] = [];
  private isServing = false;

  constructor(private readonly around: Surroundings) {}

  /**
   * Loads what is new, and with `isThorough` what is in a database too. A data set that does not load
   * is not served, and keeps no other from it.
   */
  async stock(file: SiteFile, isThorough: boolean): Promise<Holding[]> {
    const { dir, site, log } = this.around;
    const [states, holdings]: [DatasetState[], Holding[]] = [[], []];
    this.watched.clear();
    for (const [name, entry] of Object.entries(file.datasets)) {
      let dictionary = this.holdings.find((holding) => holding.name === name)?.dictionary;
      try {
        this.watch(namedFiles(dir, entry));
        const dataset = await readDataset(dir, name, entry);
        dictionary = dataset.dictionary;
        const { holding, served } = await this.copyOf(name, dataset, isThorough);
        holdings.push(holding);
        states.push({ name, served });
      } catch (error) {
        const fault =
          error instanceof BadInput ? error.message : `data set ${name}: ${messageOf(error)}`;
        log.error({ dataset: name, reason: fault }, "a data set is not served");
        states.push({ name, fault });
        // It is still announced, so that a study is refused and does not leave the site out unseen.
        const declared = { name: site, notCollected: [] };
        if (dictionary) holdings.push({ name, dictionary, declared, snapshot: "unserved" });
      }
    }
    this.isServing = true;
    this.states = states;
    return (this.holdings = holdings);
  }

  async clear(isNeeded: (holding: Holding) => boolean = () => false): Promise<void> {
    const idle = this.copies.filter(({ holding }) => !isNeeded(holding));
    this.copies = this.copies.filter((copy) => !idle.includes(copy));
    await Promise.all(idle.map((copy) => copy.close()));
  }

  private watch(paths: readonly string[]): void {
    for (const path of paths) this.watched.set(path, stampOf([path]));
  }

  private async copyOf(name: string, dataset: DatasetConfig, isThorough: boolean): Promise<Copy> {
    const { dir, ledger, threads } = this.around;
    const { source, dictionary, version, publicSize, publicTotals, maxRows } = dataset;
    const files = sourceFiles(source, dir);
    // A folder of parts is watched itself, since a part may be added.
    this.watch([
      ...files,
      ...tablesOf(source).flatMap(({ file }) => (file ? resolve(dir, file) : [])),
    ]);
    const stamp = stampOf(files);
    const definition = fingerprint([
      ...[name, source, dictionary, Object.keys(dictionary.columns)],
      ...[version, publicSize, publicTotals, maxRows, dataset.register],
    ]);
    const alike = this.copies.filter((copy) => copy.definition === definition);
    // A database has no stamp. Under a version its copy stands, until the steward asks for a reload.
    const mayHaveChanged =
      databaseTables(source).length > 0 && (isThorough || version === undefined);
    const untouched = alike.find(
      (copy) => copy.stamp === stamp && this.holdings.includes(copy.holding),
    );
    if (untouched && !mayHaveChanged) return untouched;

    const labelled = contentUnder(ledger, name, version);
    const order = { dir, ledgerPath: join(dir, FILES.ledger), name, dataset, labelled };
    const loaded = await threads.load(order, this.isServing);
    let isKept = false;
    try {
      const { content } = loaded;
      const firstName = datedName(dir, dataset) ?? content;
      const snapshot = noteContent(ledger, name, { version, content, firstName });
      const same = alike.find((copy) => copy.served.content === content);
      if (same) return Object.assign(same, { stamp });
      const copy = await this.keep(name, dataset, loaded, { content, snapshot, files });
      isKept = true;
      this.copies.push({ ...copy, definition, stamp });
      return this.copies.at(-1)!;
    } finally {
      if (!isKept) await closeFiles(loaded);
    }
  }

  private async keep(
    name: string,
    { source, dictionary, version, maxRows }: DatasetConfig,
    loaded: Loaded,
    { content, snapshot, files }: { content: string; snapshot: string; files: string[] },
  ): Promise<Pick<Copy, "holding" | "served" | "close">> {
    const { site, log, threads } = this.around;
    const { pins } = loaded;
    const { rows } = loaded.table.index;
    const ceiling = maxRows ?? defaultCeiling(rows);
    const genotypes =
      loaded.genotypes && (loaded.genotypes.index.dosed?.includes(1) ? "doses" : "calls");
    const data = await threads.hold(loaded, { dictionary, ceiling, genotypes });
    const declared = { name: site, version, ...loaded.facts };
    const from = [...databaseTables(source), ...files];
    const isCeilingDeclared = maxRows !== undefined;
    if (!isCeilingDeclared) log.warn({ dataset: name }, ceilingInWords(ceiling, false));
    const cohorts = pins?.register.levels.length
      ? { levels: pins.register.levels, added: pins.added, unlabelled: pins.unlabelled }
      : undefined;
    return {
      holding: { name, dictionary, data, snapshot, declared, register: pins?.register },
      served: {
        version,
        from,
        loaded: Date.now(),
        rows,
        content,
        ceiling,
        isCeilingDeclared,
        cohorts,
      },
      close: data.close,
    };
  }
}

const databaseTables = (source: Source): string[] =>
  tablesOf(source).flatMap(({ postgres }) => (postgres ? `PostgreSQL: ${postgres.table}` : []));

/** The name under which a ledger of version 1 has kept a file's open studies and randomized records. */
function datedName(dir: string, { source }: DatasetConfig): string | undefined {
  if (databaseTables(source).length > 0) return undefined;
  const saved = [source.file, source.genotypes, source.fam].map(
    (path) => path && statSync(resolve(dir, path), { throwIfNoEntry: false })?.mtimeMs,
  );
  return fingerprint([source, saved]);
}

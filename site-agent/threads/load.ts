// Reads a data set's source, in a thread of its own, into files that the summing threads can read.
import type { FileHandle } from "node:fs/promises";
import { BadInput, quoted } from "../../services/base/errors.js";
import { Columns } from "../../services/data/columns.js";
import { labelKey } from "../../services/data/labels.js";
import { countPeople } from "../../services/data/select.js";
import type { Table } from "../../services/data/table.js";
import type { SiteFacts } from "../../services/estimation/federation.js";
import { MAX_PEOPLE } from "../../services/statistics/totals.js";
import { levelTotals } from "../../services/study/public-totals.js";
import type { DatasetConfig } from "../config.js";
import { contentOf, mislabelled } from "../contents.js";
import type { GenotypeIndex, OpenGenotypes } from "../data/genotypes/store.js";
import { privateFile } from "../data/private-copy.js";
import { openSource } from "../data/source.js";
import { LedgerDatabase } from "../ledger/database.js";
import { pinCohorts, type Pins } from "../ledger/pins.js";
import { storedTable, storeTable, type TableIndex } from "./stored-table.js";

export interface LoadOrder {
  dir: string;
  ledgerPath: string;
  name: string;
  dataset: DatasetConfig;
  /** The content that its version has stood for. */
  labelled: string | undefined;
}

type PublicFacts = Pick<SiteFacts, "notCollected" | "publicSize" | "publicTotals">;

/** Whoever receives it closes its files. */
export interface Loaded {
  table: { file: FileHandle; index: TableIndex };
  genotypes: { file: FileHandle; index: GenotypeIndex } | undefined;
  /** A digest of the rows. It never leaves the site. */
  content: string;
  facts: PublicFacts;
  pins: Pins | undefined;
}

/** What is wrong with the data set is thrown here, for the steward alone. */
export async function load(order: LoadOrder): Promise<Loaded> {
  const { dir, dataset } = order;
  const { source, dictionary, maxRows } = dataset;
  const { file, remove } = await privateFile();
  let opened;
  try {
    opened = await openSource(source, dictionary, dir);
    const { rows } = opened.table;
    if (rows > MAX_PEOPLE) throw new BadInput(`it has more than ${MAX_PEOPLE} rows`);
    if (maxRows !== undefined && rows > maxRows) {
      throw new BadInput(`maxRows is ${maxRows}, but the data have ${rows} rows; raise it`);
    }
    const content = contentOf(await opened.digest(), source);
    if (content !== (order.labelled ?? content)) throw new BadInput(mislabelled(dataset.version!));
    const index = await storeTable(opened.table, dictionary, file);
    const table = storedTable(file.fd, index);
    const declared = await declaredFacts(dataset, table);
    const facts = { notCollected: opened.notCollected, ...declared };
    const pins = await pin(order, table);
    const genotypes = (opened.table.genotypes as OpenGenotypes | undefined)?.stored;
    // The calls are in a private file already, which is handed over and so stays open.
    if (!genotypes) await opened.close();
    return { table: { file, index }, genotypes, content, facts, pins };
  } catch (error) {
    await Promise.all([opened?.close(), remove()]);
    throw error;
  }
}

async function pin(
  { ledgerPath, name, dataset }: LoadOrder,
  table: Table,
): Promise<Pins | undefined> {
  const database = new LedgerDatabase(ledgerPath);
  try {
    return await pinCohorts(database, dataset.register ?? name, table, dataset.dictionary);
  } finally {
    database.close();
  }
}

/** Methods lean on what a steward declares public, so each figure is held against the rows. */
async function declaredFacts(
  { dictionary, publicSize, publicTotals = {} }: DatasetConfig,
  table: Table,
): Promise<Omit<PublicFacts, "notCollected">> {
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

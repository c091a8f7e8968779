import { readSync } from "node:fs";
import type { FileHandle } from "node:fs/promises";
import {
  CALL,
  callWords,
  type Genotypes,
  type Pedigree,
} from "../../../services/data/genotypes.js";
import { privateFile } from "../private-copy.js";
import { dosesOfCalls, joinRows, packDoses, recodeCalls } from "./decode.js";
import type { Trouble } from "./fit.js";
import { matcherOf, type Match, type Rows } from "./match.js";

/** How much of a file is in memory at once. */
export const WINDOW_BYTES = 2 ** 20;

export const rowBytes = (people: number): number => Math.ceil(people / 4);

/** A row is packed calls, as in a .bed file, and then a byte a person if it has dosages. */
export interface StoredRows extends Rows {
  /** 1 for each row with dosages. */
  dosed?: Uint8Array;
  /** What was amiss in fitting the file to a pinned panel. */
  troubles?: Trouble[];
}

/** Plain data that, with the private copy, gives a site's genotypes in any thread. */
export interface GenotypeIndex extends StoredRows {
  pedigree: Pedigree;
}

export interface OpenGenotypes extends Genotypes {
  stored: { file: FileHandle; index: GenotypeIndex };
  close(): Promise<void>;
}

export type RowWriter = (file: FileHandle) => Promise<StoredRows>;

/** Takes a private copy of the calls, which later changes to the steward's files do not touch. */
export async function storeGenotypes(pedigree: Pedigree, write: RowWriter): Promise<OpenGenotypes> {
  const { file, remove } = await privateFile();
  try {
    const index = { ...(await write(file)), pedigree };
    let genotypes: Genotypes | undefined;
    return {
      people: pedigree.family.length,
      pedigree,
      scan: (variants, visit) =>
        (genotypes ??= readGenotypes(file.fd, index)).scan(variants, visit),
      stored: { file, index },
      close: remove,
    };
  } catch (error) {
    await remove();
    throw error;
  }
}

export function readGenotypes(fd: number, index: GenotypeIndex): Genotypes {
  const matcher = matcherOf(index);
  const { pedigree } = index;
  return {
    people: pedigree.family.length,
    pedigree,
    scan(variants, visit) {
      const reader = new RowReader(fd, index);
      const isHeld = new Uint8Array(variants.ids.length);
      for (const match of matcher.match(variants)) {
        isHeld[match.variant] = 1;
        visit(match.variant, reader.calls, reader.read(match));
      }
      reader.bytes.fill(CALL.missing * 0x55);
      isHeld.forEach((held, variant) => held || visit(variant, reader.calls));
      return Promise.resolve();
    },
  };
}

/** Reads matched variants from a private copy, a window at a time. */
export class RowReader {
  readonly calls: Int32Array;
  /** The part of `calls` that holds anyone. */
  readonly bytes: Uint8Array;
  private readonly people: number;
  private readonly starts: Float64Array;
  private readonly window: Uint8Array;
  private from = 0;
  private to = 0;

  constructor(
    private readonly fd: number,
    private readonly index: GenotypeIndex,
  ) {
    const people = (this.people = index.pedigree.family.length);
    this.calls = new Int32Array(callWords(people));
    this.bytes = new Uint8Array(this.calls.buffer, 0, rowBytes(people));
    this.window = new Uint8Array(WINDOW_BYTES / 4 + rowBytes(people) + people);
    this.starts = new Float64Array(index.variants.ids.length + 1);
    for (let row = 1; row < this.starts.length; row++) {
      const length = rowBytes(people) + (index.dosed?.[row - 1] ? people : 0);
      this.starts[row] = this.starts[row - 1]! + length;
    }
  }

  /** Puts the variant's calls in `calls`, and gives its dosages if the file has any. */
  read({ rows, readings }: Match): Uint8Array | undefined {
    const { bytes, people } = this;
    const callsAt = (row: number): Uint8Array => this.at(row).subarray(0, bytes.length);
    if (rows.length === 1) {
      bytes.set(callsAt(rows[0]!));
      if (readings) recodeCalls(bytes, readings[0]!.roles);
    } else {
      const copies = rows.map((row) => dosesOfCalls(callsAt(row), people));
      packDoses(joinRows(copies, readings!), bytes);
    }
    const { dosed } = this.index;
    if (!dosed || !rows.some((row) => dosed[row])) return undefined;
    const doses = rows.map((row) =>
      dosed[row] ? this.at(row).slice(bytes.length) : dosesOfCalls(callsAt(row), people),
    );
    return readings ? joinRows(doses, readings) : doses[0];
  }

  private at(row: number): Uint8Array {
    const [start, end] = [this.starts[row]!, this.starts[row + 1]!];
    if (start < this.from || end > this.to) {
      this.from = start;
      this.to = start + readSync(this.fd, this.window, 0, this.window.length, start);
      if (end > this.to) throw new Error("the site's snapshot could not be read back");
    }
    return this.window.subarray(start - this.from, end - this.from);
  }
}

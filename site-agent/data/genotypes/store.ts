import type { FileHandle } from "node:fs/promises";
import {
  CALL,
  callWords,
  type Genotypes,
  type Pedigree,
} from "../../../services/data/genotypes.js";
import type { Variants } from "../../../services/data/variants.js";
import { privateFile } from "../private-copy.js";
import { variantMatcher } from "./match.js";

/** How much of a file is in memory at once. */
export const WINDOW_BYTES = 2 ** 20;

export const rowBytes = (people: number): number => Math.ceil(people / 4);

export interface OpenGenotypes extends Genotypes {
  close(): Promise<void>;
}

/** Writes a row of packed calls for each variant, as in a .bed file, and gives the variants. */
export type RowWriter = (file: FileHandle) => Promise<Variants>;

/** Takes a private copy of the calls, which later changes to the steward's files do not touch. */
export async function storeGenotypes(pedigree: Pedigree, write: RowWriter): Promise<OpenGenotypes> {
  const { file, remove } = await privateFile();
  try {
    const match = variantMatcher(await write(file));
    const people = pedigree.family.length;
    return {
      people,
      pedigree,
      close: remove,
      async scan(variants, visit) {
        const calls = new Int32Array(callWords(people));
        const bytes = new Uint8Array(calls.buffer, 0, rowBytes(people));
        const isHeld = new Uint8Array(variants.ids.length);
        const rows = new RowWindow(file, bytes.length);
        for (const { variant, row, recode } of match(variants)) {
          if (!rows.holds(row)) await rows.moveTo(row);
          bytes.set(rows.at(row));
          if (recode) for (let at = 0; at < bytes.length; at++) bytes[at] = recode[bytes[at]!]!;
          isHeld[variant] = 1;
          visit(variant, calls);
        }
        calls.fill(CALL.missing * 0x55555555);
        isHeld.forEach((held, variant) => held || visit(variant, calls));
      },
    };
  } catch (error) {
    await remove();
    throw error;
  }
}

class RowWindow {
  private readonly bytes: Uint8Array;
  private first = 0;
  private rows = 0;

  constructor(
    private readonly file: FileHandle,
    private readonly width: number,
  ) {
    this.bytes = new Uint8Array(width * Math.ceil(WINDOW_BYTES / width));
  }

  holds(row: number): boolean {
    return row >= this.first && row < this.first + this.rows;
  }

  async moveTo(row: number): Promise<void> {
    const { bytesRead } = await this.file.read(this.bytes, 0, this.bytes.length, row * this.width);
    [this.first, this.rows] = [row, Math.floor(bytesRead / this.width)];
    if (this.rows === 0) throw new Error("the site's snapshot could not be read back");
  }

  at(row: number): Uint8Array {
    const start = (row - this.first) * this.width;
    return this.bytes.subarray(start, start + this.width);
  }
}

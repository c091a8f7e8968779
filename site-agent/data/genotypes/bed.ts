import { open, type FileHandle } from "node:fs/promises";
import { BadInput } from "../../../services/base/errors.js";
import { readBim } from "./panel.js";
import { rowBytes, WINDOW_BYTES, type RowWriter } from "./store.js";

const MAGIC = [0x6c, 0x1b, 0x01];

/** Copies a .bed file's calls, once it is seen to belong with its .bim and .fam files. */
export function bedRows(path: string, bimPath: string, people: number): RowWriter {
  return async (copy) => {
    const variants = await readBim(bimPath);
    const bed = await open(path);
    try {
      await checkHeader(bed);
      checkSize((await bed.stat()).size, variants.ids.length, people);
      await copyRows(bed, copy, variants.ids.length, people);
    } finally {
      await bed.close();
    }
    return { variants, isVcf: false };
  };
}

async function checkHeader(bed: FileHandle): Promise<void> {
  const { buffer, bytesRead } = await bed.read(Buffer.alloc(3), 0, 3, 0);
  if (bytesRead < 3) throw new BadInput("it is truncated: it lacks even a .bed file's first bytes");
  if (buffer[0] !== MAGIC[0] || buffer[1] !== MAGIC[1])
    throw new BadInput("it is not a PLINK .bed file");
  if (buffer[2] !== MAGIC[2]) {
    throw new BadInput("it is stored person by person; rewrite it with plink --make-bed");
  }
}

function checkSize(size: number, variants: number, people: number): void {
  const expected = MAGIC.length + variants * rowBytes(people);
  if (size === expected) return;
  const cause = size < expected ? "it is truncated, or does not match" : "it does not match";
  throw new BadInput(
    `${cause} its .bim and .fam files: it has ${size} bytes, where their ${variants} variants ` +
      `and ${people} people need ${expected}`,
  );
}

async function copyRows(
  bed: FileHandle,
  copy: FileHandle,
  variants: number,
  people: number,
): Promise<void> {
  const width = rowBytes(people);
  const rowsAtOnce = Math.ceil((4 * WINDOW_BYTES) / width);
  const buffer = new Uint8Array(rowsAtOnce * width);
  // A .fam file short of up to three people gives the same size, but calls where padding belongs.
  const paddings = new Set<number>();
  for (let first = 0; first < variants; first += rowsAtOnce) {
    const length = Math.min(rowsAtOnce, variants - first) * width;
    const { bytesRead } = await bed.read(buffer, 0, length, MAGIC.length + first * width);
    if (bytesRead < length) throw new BadInput("it was truncated while it was being read");
    for (let end = width - 1; end < length; end += width)
      paddings.add(buffer[end]! >> (2 * (people % 4 || 4)));
    await copy.appendFile(buffer.subarray(0, length));
  }
  if (paddings.size > 1) {
    throw new BadInput(
      `it does not match its .fam file: it has calls for more than ${people} people`,
    );
  }
}

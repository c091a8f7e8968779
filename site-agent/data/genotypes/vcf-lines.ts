import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { BadInput } from "../../../services/base/errors.js";
import { firstBytes } from "../files.js";

const [LINE_FEED, RETURN] = [10, 13];
const BOM = Buffer.from("\ufeff");
const MAX_LINE_BYTES = 2 ** 28;
const CHUNK_BYTES = 2 ** 20;
/** The empty block that ends every file that bgzip writes. */
const BGZF_END = Buffer.from("1f8b08040000000000ff0600424302001b0003000000000000000000", "hex");

export interface Line {
  number: number;
  bytes: Buffer;
  /** False for a last line without a line break. */
  isEnded: boolean;
}

/** A plain or gzipped file's lines, a batch at a time. Empty ones are left out. */
export async function* linesOf(path: string): AsyncGenerator<Line[]> {
  let rest: Buffer[] = [];
  let number = 0;
  const lineOf = (last: Buffer, isEnded: boolean): Line => {
    const whole = rest.length > 0 ? Buffer.concat([...rest, last]) : last;
    const isMarked = number === 0 && whole.subarray(0, BOM.length).equals(BOM);
    const bytes = isMarked ? whole.subarray(BOM.length) : whole;
    rest = [];
    return {
      number: ++number,
      bytes: bytes.at(-1) === RETURN ? bytes.subarray(0, -1) : bytes,
      isEnded,
    };
  };
  for await (const chunk of await chunksOf(path)) {
    const lines: Line[] = [];
    let start = 0;
    for (let end; (end = chunk.indexOf(LINE_FEED, start)) >= 0; start = end + 1) {
      lines.push(lineOf(chunk.subarray(start, end), true));
    }
    rest.push(chunk.subarray(start));
    if (rest.reduce((sum, { length }) => sum + length, 0) > MAX_LINE_BYTES) {
      throw new BadInput(`line ${number + 1} is too long for a VCF`);
    }
    yield lines.filter(({ bytes }) => bytes.length > 0);
  }
  yield [lineOf(Buffer.alloc(0), false)].filter(({ bytes }) => bytes.length > 0);
}

async function chunksOf(path: string): Promise<AsyncIterable<Buffer>> {
  const start = await firstBytes(path, 14);
  const isGzip = start[0] === 0x1f && start[1] === 0x8b;
  if (isGzip && start.toString("latin1", 12) === "BC") await checkLastBlock(path);
  const file = createReadStream(path, { highWaterMark: CHUNK_BYTES });
  // Whatever fails reaches the reader through the last stream.
  return isGzip ? pipeline(file, createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined) : file;
}

/** Cut between two blocks, such a file would still unpack without an error. */
async function checkLastBlock(path: string): Promise<void> {
  const file = await open(path);
  try {
    const from = Math.max(0, (await file.stat()).size - BGZF_END.length);
    const { buffer } = await file.read(Buffer.alloc(BGZF_END.length), 0, BGZF_END.length, from);
    if (!buffer.equals(BGZF_END))
      throw new BadInput("it is truncated: bgzip's last block is missing");
  } finally {
    await file.close();
  }
}

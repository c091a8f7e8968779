import { isUtf8 } from "node:buffer";
import { StringDecoder } from "node:string_decoder";
import { BadInput, quoted } from "../../services/base/errors.js";

const MARKS: [string, string][] = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["efbbbf", "utf-8"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
];

/** The encoding that a file's first bytes suggest. Windows-1252 is the last resort. */
export function guessEncoding(bytes: Buffer): string {
  const start = bytes.toString("hex", 0, 4);
  const marked = MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  const head = bytes.subarray(0, 2000);
  const zeros = (parity: number): number =>
    head.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (Math.abs(even - odd) > head.length / 4) return odd > even ? "utf-16le" : "utf-16be";
  if (isUtf8(bytes)) return "utf-8";
  // One damaged byte does not outweigh the accents that are well formed.
  const text = new StringDecoder("utf8").write(bytes);
  const broken = text.match(/\ufffd/g)?.length ?? 0;
  const whole = text.match(/[\u0080-\ufffc]/g)?.length ?? 0;
  return broken > whole ? "windows-1252" : "utf-8";
}

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

export async function decoderFor(encoding: string): Promise<Decoder> {
  if (/^utf-?8$/i.test(encoding)) return new StringDecoder("utf8");
  const { default: iconv } = await import("iconv-lite");
  const shown = quoted(encoding);
  if (iconv.encodingExists(encoding)) return iconv.getDecoder(encoding);
  throw new BadInput(`unknown encoding ${shown}; try utf-8, utf-16le or windows-1252`);
}

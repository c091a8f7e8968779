import { isUtf8 } from "node:buffer";
import { BadInput, quoted } from "../../services/base/errors.js";

const GUESS_BYTES = 2 ** 16;

/** The steward's guess at an encoding. Only bytes beyond ASCII tell encodings apart. */
export async function guessEncoding(bytes: Buffer): Promise<string> {
  if (isUtf8(bytes)) return "utf-8";
  const { analyse } = await import("chardet");
  const start = Math.max(0, bytes.findIndex((byte) => byte > 127) - GUESS_BYTES / 8);
  const [best] = analyse(bytes.subarray(start, start + GUESS_BYTES));
  // 10 is what chardet gives for no evidence. Windows-1252 is Latin-1 with € and quotes.
  const isEvident = best && best.confidence > 10 && best.name !== "ISO-8859-1";
  return isEvident ? best.name.toLowerCase() : "windows-1252";
}

interface Decoder {
  write(bytes: Buffer): string;
  end(): string | undefined;
}

export async function decoderFor(encoding: string): Promise<Decoder> {
  const { default: iconv } = await import("iconv-lite");
  const shown = quoted(encoding);
  if (iconv.encodingExists(encoding)) return iconv.getDecoder(encoding);
  throw new BadInput(`unknown encoding ${shown}; try utf-8, utf-16le or windows-1252`);
}

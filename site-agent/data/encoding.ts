import { isUtf8 } from "node:buffer";
import { BadInput, quoted } from "../../services/base/errors.js";

const GUESS_BYTES = 2 ** 16;

/** The steward's guess at an encoding. Only bytes beyond ASCII tell encodings apart. */
export async function guessEncoding(bytes: Buffer): Promise<string> {
  if (isUtf8(bytes)) return "utf-8";
  const { detect } = await import("chardet");
  const start = Math.max(0, bytes.findIndex((byte) => byte > 127) - GUESS_BYTES / 8);
  return (detect(bytes.subarray(start, start + GUESS_BYTES)) ?? "utf-8").toLowerCase();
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

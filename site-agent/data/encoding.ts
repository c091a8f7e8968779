import { isUtf8 } from "node:buffer";
import { BadInput, quoted } from "../../services/base/errors.js";

/** UTF-8, the default, needs no guess: chardet would take plain ASCII for Latin-1. */
export async function guessEncoding(bytes: Buffer): Promise<string> {
  return isUtf8(bytes) ? "utf-8" : (await import("chardet")).detect(bytes)!.toLowerCase();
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

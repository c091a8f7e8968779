import { BadInput, quoted } from "../../services/base/errors.js";

/** A table has too few words to tell code pages apart: given more, Portuguese reads as Thai. */
const GUESSED = ["ascii", "utf-8", "utf-16", "utf-32", "windows-1252", "cp932"];

export async function guessEncoding(bytes: Buffer): Promise<string> {
  const { chardet } = await import("jschardet");
  const { encoding } = chardet.detect(bytes, { includeEncodings: GUESSED, maxBytes: 2 ** 24 });
  if (encoding === null) throw new BadInput("it is not text; if it is, save it as UTF-8");
  return encoding.toLowerCase();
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

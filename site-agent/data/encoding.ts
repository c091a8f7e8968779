import { isUtf8 } from "node:buffer";
import { BadInput, quoted } from "../../services/base/errors.js";

/** chardet alone takes plain ASCII for Latin-1, and a lone `ü`, at confidence 10, for Japanese. */
export async function guessEncoding(bytes: Buffer): Promise<string> {
  if (isUtf8(bytes)) return "utf-8";
  const [best] = (await import("chardet")).analyse(bytes);
  return best!.confidence > 10 ? best!.name.toLowerCase() : "windows-1252";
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

import { createReadStream } from "node:fs";
import { pipeline, type Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { decoderFor } from "../encoding.js";

/** The longest line, in characters. */
export const MAX_LINE = 2 ** 21;
const CHUNK_BYTES = 2 ** 20;
/** Text of this size reuses the heap's young space, where longer text takes fresh pages each time. */
const PIECE_BYTES = 2 ** 16;

export function byteStream(path: string): Readable {
  const file = createReadStream(path, { highWaterMark: CHUNK_BYTES });
  if (!/\.gz$/i.test(path)) return file;
  // An error reaches the reader through the last stream.
  return pipeline(file, createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined);
}

/**
 * A file's text in pieces of whole lines, each line ending in "\n" whatever it ended in. A line
 * above the limit is cut short, but stays above it.
 */
export async function* wholeLines(path: string, encoding: string): AsyncGenerator<string, void> {
  const decoder = await decoderFor(encoding);
  let rest = "";
  let afterReturn = false;
  for await (const bytes of inPieces(byteStream(path))) {
    let text = decoder.write(bytes);
    const endsInReturn = text.endsWith("\r");
    if (afterReturn && text.startsWith("\n")) text = text.slice(1);
    afterReturn = endsInReturn;
    text = clean(text);
    const end = text.lastIndexOf("\n") + 1;
    if (end > 0) {
      yield rest + text.slice(0, end);
      rest = text.slice(end);
    } else if (rest.length <= MAX_LINE) rest += text;
  }
  rest += clean(decoder.end() ?? "");
  if (rest !== "") yield `${rest}\n`;
}

async function* inPieces(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += PIECE_BYTES)
      yield chunk.subarray(at, at + PIECE_BYTES);
  }
}

/** Drops byte-order marks, padding with NULs, and the end-of-file mark of DOS. */
function clean(text: string): string {
  for (const noise of ["\ufeff", "\0", "\x1a"]) text = text.replaceAll(noise, "");
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
}

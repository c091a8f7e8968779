import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import { randomBytes } from "node:crypto";
import { FrameSchema, type Frame } from "../wire/gen/veilsum/v1/transport_pb.js";

export const FRAME_BYTES = 256 * 1024;
/** What a frame adds to its data, at most. */
export const FRAME_OVERHEAD = 32;
export const MAX_MESSAGE_BYTES = 64 * 2 ** 20;
/** Replicas' frames may interleave, so a few messages can be on their way at once. */
const MAX_UNFINISHED = 8;
const MAX_FRAMES = 2 ** 16;

export function toFrames(bytes: Uint8Array, size = FRAME_BYTES): Uint8Array[] {
  const count = Math.max(1, Math.ceil(bytes.length / size));
  const id = count > 1 ? randomBytes(8).readBigUInt64LE() : 0n;
  return Array.from({ length: count }, (_, index) => {
    const data = bytes.subarray(index * size, (index + 1) * size);
    return toBinary(FrameSchema, create(FrameSchema, { id, index, count, data }));
  });
}

/** Puts one peer's frames together again, in bounded memory. Nonsense is dropped. */
export class Assembler {
  private readonly unfinished = new Map<bigint, Map<number, Uint8Array>>();
  private held = 0;

  /** The whole message, once this frame completes it. */
  add(bytes: Uint8Array): Uint8Array | undefined {
    const frame = decode(bytes);
    if (!frame || frame.index >= frame.count || frame.count > MAX_FRAMES) return undefined;
    if (frame.count === 1) return frame.data;
    const pieces = this.unfinished.get(frame.id) ?? new Map<number, Uint8Array>();
    if (pieces.has(frame.index)) return undefined;
    this.unfinished.set(frame.id, pieces.set(frame.index, frame.data));
    this.held += frame.data.length;
    if (pieces.size === frame.count) {
      this.forget(frame.id);
      return Buffer.concat([...pieces].sort(([a], [b]) => a - b).map(([, data]) => data));
    }
    while (this.unfinished.size > MAX_UNFINISHED || this.held > MAX_MESSAGE_BYTES) {
      this.forget(this.unfinished.keys().next().value!);
    }
    return undefined;
  }

  private forget(id: bigint): void {
    for (const data of this.unfinished.get(id)!.values()) this.held -= data.length;
    this.unfinished.delete(id);
  }
}

function decode(bytes: Uint8Array): Frame | undefined {
  try {
    return fromBinary(FrameSchema, bytes);
  } catch {
    return undefined;
  }
}

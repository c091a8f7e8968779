/** Sums over packed calls, in WebAssembly SIMD, sixty-four people at a time. */
import { callOf, type Calls } from "../../data/genotypes.js";

/** Over the people whose call has its low bit set, its high bit, and both. */
export type BitSums = [low: number, high: number, both: number];

export interface Kernel {
  /** Counts the people whose low bit `mask` has. */
  count(calls: Calls, mask: Int32Array): BitSums;
  /** Adds up weights of at most `MAX_WEIGHT` in size, which lie in the order of `weightPlace`. */
  weigh(calls: Calls, weights: Int16Array): BitSums;
}

export const MAX_WEIGHT = 2 ** 14;
/** So many words' weights cannot overflow a 32-bit lane. */
const WORDS_AT_ONCE = 2 ** 14;

/** A shift brings every eighth person's call to the foot of a 16-bit lane. */
export const weightPlace = (person: number): number =>
  (person & ~63) | ((person & 7) << 3) | ((person >> 3) & 7);

const add = (total: string, lanes: string): string =>
  `(local.set ${total} (i32x4.add (local.get ${total}) ${lanes}))`;

/** Adds `lanesOf` the people in $low, in $high and in both to the running totals. */
const addAll = (lanesOf: (people: string) => string): string => `
  ${add("$lows", lanesOf("(local.get $low)"))}
  ${add("$highs", lanesOf("(local.get $high)"))}
  ${add("$both", lanesOf("(v128.and (local.get $low) (local.get $high))"))}`;

const bitsOf = (people: string): string =>
  `(i32x4.extadd_pairwise_i16x8_u (i16x8.extadd_pairwise_i8x16_u (i8x16.popcnt ${people})))`;

const weighEighth = (eighth: number): string => `
  (local.set $with (v128.load offset=${16 * eighth} (local.get $second)))
  (local.set $low (v128.and (local.get $ones) (local.get $calls)))
  (local.set $high (v128.and (local.get $ones) (i16x8.shr_u (local.get $calls) (i32.const 1))))
  (local.set $calls (i16x8.shr_u (local.get $calls) (i32.const 2)))
  ${addAll((people) => `(i32x4.dot_i16x8_s (local.get $with) ${people})`)}`;

/** The memory holds three vectors of totals, then a row of calls, then a mask or weights. */
const TOTAL_BYTES = 48;

const overCalls = (name: string, stride: number, body: string): string => `
  (func (export "${name}") (param $second i32)
    (local $at i32) (local $end i32) (local $calls v128) (local $with v128) (local $ones v128)
    (local $low v128) (local $high v128) (local $lows v128) (local $highs v128) (local $both v128)
    (local.set $at (i32.const ${TOTAL_BYTES}))
    (local.set $end (local.get $second))
    (local.set $ones (i16x8.splat (i32.const 1)))
    (block $done (loop $next
      (br_if $done (i32.ge_u (local.get $at) (local.get $end)))
      (local.set $calls (v128.load (local.get $at)))
      ${body}
      (local.set $at (i32.add (local.get $at) (i32.const 16)))
      (local.set $second (i32.add (local.get $second) (i32.const ${stride})))
      (br $next)))
    (v128.store (i32.const 0) (local.get $lows))
    (v128.store (i32.const 16) (local.get $highs))
    (v128.store (i32.const 32) (local.get $both)))`;

const COUNT = `
  (local.set $with (v128.load (local.get $second)))
  (local.set $low (v128.and (local.get $with) (local.get $calls)))
  (local.set $high (v128.and (local.get $with) (i32x4.shr_u (local.get $calls) (i32.const 1))))
  ${addAll(bitsOf)}`;

const SOURCE = `(module
  (memory (export "memory") ${Math.ceil((TOTAL_BYTES + 36 * WORDS_AT_ONCE) / 65_536)})
  ${overCalls("count", 16, COUNT)}
  ${overCalls("weigh", 128, [0, 1, 2, 3, 4, 5, 6, 7].map(weighEighth).join(""))})`;

type Exports = Record<keyof Kernel, (second: number) => void> & { memory: { buffer: ArrayBuffer } };

function vectorKernel({ memory, count, weigh }: Exports): Kernel {
  const [words, halves] = [new Int32Array(memory.buffer), new Int16Array(memory.buffer)];
  const first = TOTAL_BYTES / 4;
  /** `perWord` entries of `beside` go with each word of calls. */
  const summing =
    (run: (second: number) => void, view: Int32Array | Int16Array, perWord: number) =>
    (calls: Calls, beside: Int32Array | Int16Array): BitSums => {
      const sums: BitSums = [0, 0, 0];
      const isWhole = calls.length <= WORDS_AT_ONCE;
      for (let from = 0; from < calls.length; from += WORDS_AT_ONCE) {
        const to = Math.min(calls.length, from + WORDS_AT_ONCE);
        const second = 4 * (first + to - from);
        words.set(isWhole ? calls : calls.subarray(from, to), first);
        view.set(
          isWhole ? beside : beside.subarray(from * perWord, to * perWord),
          second / view.BYTES_PER_ELEMENT,
        );
        run(second);
        for (let lane = 0; lane < first; lane++) sums[lane >> 2]! += words[lane]!;
      }
      return sums;
    };
  return { count: summing(count, words, 1), weigh: summing(weigh, halves, 16) };
}

function sumBy(calls: Calls, weightOf: (person: number) => number): BitSums {
  const byCall = [0, 0, 0, 0];
  for (let at = 0; at < 16 * calls.length; at++) byCall[callOf(calls, at)]! += weightOf(at);
  return [byCall[1]! + byCall[3]!, byCall[2]! + byCall[3]!, byCall[3]!];
}

export const plainKernel: Kernel = {
  count: (calls, mask) => sumBy(calls, (person) => callOf(mask, person) & 1),
  weigh: (calls, weights) => sumBy(calls, (person) => weights[weightPlace(person)]!),
};

let shared: Promise<Kernel> | undefined;

/** Assembled on first use. Each sum stands alone, so one kernel serves everyone. */
export function loadKernel(): Promise<Kernel> {
  return (shared ??= import("watr").then(({ default: assemble }) => {
    try {
      return vectorKernel(assemble(SOURCE) as unknown as Exports);
    } catch (error) {
      // A WebAssembly memory reserves 10 GB of addresses, which `ulimit -v` may forbid.
      if (error instanceof RangeError) return plainKernel;
      throw error;
    }
  }));
}

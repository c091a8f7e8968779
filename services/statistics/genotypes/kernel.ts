/** Sums over packed calls, in WebAssembly SIMD, sixty-four people at a time. */
import { callOf, type Calls } from "../../data/genotypes.js";

/**
 * What each person counts for. A mask is packed as calls are, with the low bit set for those who
 * count. Weights are at most `MAX_WEIGHT` in size, and lie in the order of `weightPlace`.
 */
export type Weighting = Int32Array | Int16Array;

/**
 * For each weighting in turn, three sums: over the people whose call has its low bit set, its high
 * bit, and both. The array is reused, and the weightings must not change meanwhile.
 */
export type Kernel = (weightings: readonly Weighting[]) => (calls: Calls) => Float64Array;

export const MAX_WEIGHT = 2 ** 14;
const VECTOR = 16;
/** Counting takes six vectors at a step. */
const STEP = 6 * VECTOR;
/** The weights of so many bytes of calls cannot overflow a 32-bit lane. */
const BYTES_AT_ONCE = 1024 * STEP;
/** The memory holds three vectors of totals, then a row of calls, then the weightings. */
const TOTAL_BYTES = 3 * VECTOR;
const PAGE = 65_536;

/** A shift brings every eighth person's call to the foot of a 16-bit lane. */
export const weightPlace = (person: number): number =>
  (person & ~63) | ((person & 7) << 3) | ((person >> 3) & 7);

const SUMS = ["low", "high", "both"];
const each = <Item>(items: Item[], code: (item: Item) => string): string =>
  items.map(code).join("\n");
const get = (local: string): string => `(local.get $${local})`;
const add = (total: string, lanes: string): string =>
  `(local.set $${total} (i32x4.add ${get(total)} ${lanes}))`;
const load = (vector: number, from: string): string =>
  `(v128.load offset=${VECTOR * vector} ${get(from)})`;

/** Sets $low, $high and $both to those bits of $calls that `mask` has. */
const split = (mask: string): string => `
  (local.set $low (v128.and ${get(mask)} ${get("calls")}))
  (local.set $high (v128.and ${get(mask)} (i16x8.shr_u ${get("calls")} (i32.const 1))))
  (local.set $both (v128.and ${get("low")} ${get("high")}))`;

const weighEighth = (eighth: number): string => `
  (local.set $with ${load(eighth, "weighting")})
  ${split("ones")}
  (local.set $calls (i16x8.shr_u ${get("calls")} (i32.const 2)))
  ${each(SUMS, (sum) => add(`${sum}Total`, `(i32x4.dot_i16x8_s ${get("with")} ${get(sum)})`))}`;

const WEIGH = `
  (local.set $calls ${load(0, "at")})
  ${each([0, 1, 2, 3, 4, 5, 6, 7], weighEighth)}`;

/** Adds each pair of neighbouring fields of so many bits, into one twice as wide. */
const widen = (local: string, bits: number): string => `(i32x4.add
  (v128.and ${get(`every${bits}`)} ${get(local)})
  (v128.and ${get(`every${bits}`)} (i32x4.shr_u ${get(local)} (i32.const ${bits}))))`;

const addUp = (isFirst: boolean, total: string, lanes: string): string =>
  isFirst ? `(local.set $${total} ${lanes})` : add(total, lanes);

/** Three vectors' bits add up within fields of two bits, and six within fields of four. */
const countThree = (first: number): string => `
  ${each(
    [first, first + 1, first + 2],
    (vector) => `
      (local.set $calls ${load(vector, "at")})
      (local.set $with ${load(vector, "weighting")})
      ${split("with")}
      ${each(SUMS, (sum) => addUp(vector === first, `${sum}2`, get(sum)))}`,
  )}
  ${each(SUMS, (sum) => addUp(first === 0, `${sum}4`, widen(`${sum}2`, 2)))}`;

const bytesOf = (lanes: string): string =>
  `(i32x4.extadd_pairwise_i16x8_s (i16x8.extadd_pairwise_i8x16_s ${lanes}))`;

const COUNT = `
  ${each([0, 3], countThree)}
  ${each(SUMS, (sum) => add(`${sum}Total`, bytesOf(widen(`${sum}4`, 4))))}`;

const LOCALS = ["calls", "with", "ones", "every2", "every4"].concat(
  SUMS.flatMap((sum) => [sum, `${sum}2`, `${sum}4`, `${sum}Total`]),
);

/** `body` reads so many bytes of calls, and of the weighting. */
const overCalls = (name: string, body: string, calls: number, weighting: number): string => `
  (func (export "${name}") (param $at i32) (param $end i32) (param $weighting i32)
    ${each(LOCALS, (local) => `(local $${local} v128)`)}
    (local.set $ones (i16x8.splat (i32.const 1)))
    (local.set $every2 (i8x16.splat (i32.const 0x33)))
    (local.set $every4 (i8x16.splat (i32.const 0x0f)))
    (loop $next
      ${body}
      (local.set $weighting (i32.add ${get("weighting")} (i32.const ${weighting})))
      (local.set $at (i32.add ${get("at")} (i32.const ${calls})))
      (br_if $next (i32.lt_u ${get("at")} ${get("end")})))
    ${each([0, 1, 2], (at) => `(v128.store (i32.const ${VECTOR * at}) ${get(`${SUMS[at]}Total`)})`)})`;

const SOURCE = `(module
  (memory (export "memory") 1)
  ${overCalls("count", COUNT, STEP, STEP)}
  ${overCalls("weigh", WEIGH, VECTOR, 8 * VECTOR)})`;

type Exports = Record<"count" | "weigh", (at: number, end: number, weighting: number) => void> & {
  memory: { buffer: ArrayBuffer; grow(pages: number): void };
};

function vectorKernel({ memory, count, weigh }: Exports): Kernel {
  let words = new Int32Array(memory.buffer);
  let resident: Float64Array | undefined;
  return (weightings) => {
    // A weighting's bytes for each byte of calls.
    const widths = weightings.map((weighting) => (weighting instanceof Int16Array ? 8 : 1));
    const row = STEP * Math.ceil((weightings[0]?.byteLength ?? 0) / (widths[0] ?? 1) / STEP);
    let end = TOTAL_BYTES + row;
    const starts = widths.map((width) => (end += width * row) - width * row);
    const sums = new Float64Array(3 * weightings.length);
    const moveIn = (): void => {
      memory.grow(Math.max(0, Math.ceil((end - memory.buffer.byteLength) / PAGE)));
      // Past the last person, whatever the calls hold then counts for nothing.
      words = new Int32Array(memory.buffer).fill(0, 0, end / 4);
      weightings.forEach(({ buffer, byteOffset, byteLength }, at) =>
        words.set(new Int32Array(buffer, byteOffset, byteLength / 4), starts[at]! / 4),
      );
      resident = sums;
    };
    return (calls) => {
      if (resident !== sums) moveIn();
      words.set(calls, TOTAL_BYTES / 4);
      for (let at = 0; at < sums.length; at++) sums[at] = 0;
      for (let at = 0; at < widths.length; at++) {
        for (let from = 0; from < row; from += BYTES_AT_ONCE) {
          const to = Math.min(row, from + BYTES_AT_ONCE);
          const weighting = starts[at]! + from * widths[at]!;
          if (widths[at] === 1) count(TOTAL_BYTES + from, TOTAL_BYTES + to, weighting);
          else weigh(TOTAL_BYTES + from, TOTAL_BYTES + to, weighting);
          for (let lane = 0; lane < 12; lane++) sums[3 * at + (lane >> 2)]! += words[lane]!;
        }
      }
      return sums;
    };
  };
}

function plainSums(calls: Calls, weighting: Weighting): number[] {
  const byCall = [0, 0, 0, 0];
  for (let at = 0; at < 16 * calls.length; at++) {
    byCall[callOf(calls, at)]! +=
      weighting instanceof Int16Array ? weighting[weightPlace(at)]! : callOf(weighting, at) & 1;
  }
  return [byCall[1]! + byCall[3]!, byCall[2]! + byCall[3]!, byCall[3]!];
}

export const plainKernel: Kernel = (weightings) => (calls) =>
  Float64Array.from(weightings.flatMap((weighting) => plainSums(calls, weighting)));

let shared: Promise<Kernel> | undefined;

/** Assembled on first use. One kernel serves every scan, in whatever order they call it. */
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

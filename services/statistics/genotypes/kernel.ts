/** Adds the set bits of a vector to a vector of four running totals. */
const addBits = (total: string, vector: string): string => `
  (local.set ${total} (i32x4.add (local.get ${total})
    (i32x4.extadd_pairwise_i16x8_u (i16x8.extadd_pairwise_i8x16_u (i8x16.popcnt ${vector})))))`;

/** The memory holds three vectors of totals, then a row of calls, then a mask as long. */
const TOTAL_WORDS = 12;

const SOURCE = `(module
  (memory (export "memory") 1)
  (func (export "count") (param $bytes i32)
    (local $at i32) (local $calls v128) (local $mask v128) (local $low v128) (local $high v128)
    (local $lows v128) (local $highs v128) (local $both v128)
    (block $done (loop $next
      (br_if $done (i32.ge_u (local.get $at) (local.get $bytes)))
      (local.set $calls (v128.load offset=48 (local.get $at)))
      (local.set $mask (v128.load offset=48 (i32.add (local.get $at) (local.get $bytes))))
      (local.set $low (v128.and (local.get $mask) (local.get $calls)))
      (local.set $high (v128.and (local.get $mask) (i32x4.shr_u (local.get $calls) (i32.const 1))))
      ${addBits("$lows", "(local.get $low)")}
      ${addBits("$highs", "(local.get $high)")}
      ${addBits("$both", "(v128.and (local.get $low) (local.get $high))")}
      (local.set $at (i32.add (local.get $at) (i32.const 16)))
      (br $next)))
    (v128.store (i32.const 0) (local.get $lows))
    (v128.store (i32.const 16) (local.get $highs))
    (v128.store (i32.const 32) (local.get $both))))`;

const PAGE_BYTES = 65_536;

interface Exports {
  memory: { buffer: ArrayBuffer; grow(pages: number): void };
  count(bytes: number): void;
}

/** Counts bits of packed calls in WebAssembly SIMD, sixty-four people at a time. */
export class BitCounter {
  private static shared: Promise<BitCounter> | undefined;
  private words: Int32Array;

  private constructor(private readonly exports: Exports) {
    this.words = new Int32Array(exports.memory.buffer);
  }

  /** Assembled on first use. Each count stands alone, so one counter serves everyone. */
  static load(): Promise<BitCounter> {
    return (this.shared ??= import("watr").then(
      ({ default: assemble }) => new BitCounter(assemble(SOURCE) as unknown as Exports),
    ));
  }

  /** Among the people whose low bit `mask` has: those with a low bit, a high bit, and both. */
  count(calls: Int32Array, mask: Int32Array): [low: number, high: number, both: number] {
    const { exports } = this;
    const lacking = TOTAL_WORDS + 2 * mask.length - this.words.length;
    if (lacking > 0) {
      exports.memory.grow(Math.ceil((4 * lacking) / PAGE_BYTES));
      this.words = new Int32Array(exports.memory.buffer);
    }
    this.words.set(calls, TOTAL_WORDS);
    this.words.set(mask, TOTAL_WORDS + mask.length);
    exports.count(mask.byteLength);
    return [this.total(0), this.total(4), this.total(8)];
  }

  private total(first: number): number {
    const { words } = this;
    return words[first]! + words[first + 1]! + words[first + 2]! + words[first + 3]!;
  }
}

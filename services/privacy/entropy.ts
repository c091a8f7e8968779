import { randomFillSync } from "node:crypto";

const WORD = 2 ** 32;
const WIDE_WORD = 2 ** 52;
// The buffer starts small, since a simulation makes one a run, and grows to amortise refills.
const FIRST_WORDS = 64;
const MOST_WORDS = 16_384;

/** Uniform random bits for privacy noise. No bit is used twice, and none can be printed. */
export class Entropy {
  readonly #refill: (bytes: Uint8Array) => void;
  #words = new Uint32Array(0);
  #next = 0;

  /** `refill` overwrites its argument with fresh uniform bytes. */
  constructor(refill: (bytes: Uint8Array) => void) {
    this.#refill = refill;
  }

  uint32(): number {
    if (this.#next === this.#words.length) this.#replenish();
    return this.#words[this.#next++]!;
  }

  coin(): boolean {
    return (this.uint32() & 1) === 1;
  }

  /** Exactly uniform on 0..n−1, for a safe integer n ≥ 1: draws as many bits as n needs, or again. */
  below(n: number): number {
    if (!(n > 1 && n <= WORD && Number.isInteger(n))) return this.#belowOutsideWord(n);
    const spareBits = Math.clz32(n - 1);
    for (;;) {
      const value = this.uint32() >>> spareBits;
      if (value < n) return value;
    }
  }

  /**
   * True with probability exactly numerator/denominator, for integers up to 2^52. It deals equally
   * many outcomes to each value below the denominator, so it draws again less often than `below`.
   */
  chance(numerator: number, denominator: number): boolean {
    const isWide = denominator > WORD;
    const each = Math.floor((isWide ? WIDE_WORD : WORD) / denominator);
    if (!(each >= 1 && each <= WORD)) throw new RangeError("a denominator runs from 1 to 2^52");
    for (;;) {
      const outcome = isWide ? (this.uint32() >>> 12) * WORD + this.uint32() : this.uint32();
      if (outcome < each * denominator) return outcome < each * numerator;
    }
  }

  bytes(count: number): Uint8Array {
    const bytes = new Uint8Array(count);
    this.#refill(bytes);
    return bytes;
  }

  #belowOutsideWord(n: number): number {
    if (n === 1) return 0;
    if (!Number.isSafeInteger(n) || n < 1) {
      throw new RangeError("a uniform draw needs a positive safe integer as its bound");
    }
    const spareBits = Math.clz32(Math.floor((n - 1) / WORD));
    for (;;) {
      const value = (this.uint32() >>> spareBits) * WORD + this.uint32();
      if (value < n) return value;
    }
  }

  #replenish(): void {
    if (this.#words.length < MOST_WORDS) {
      this.#words = new Uint32Array(Math.max(FIRST_WORDS, this.#words.length * 4));
    }
    this.#refill(new Uint8Array(this.#words.buffer));
    this.#next = 0;
  }
}

/** Bits from OpenSSL's generator, which the operating system seeds. */
export function systemEntropy(): Entropy {
  return new Entropy((bytes) => randomFillSync(bytes));
}

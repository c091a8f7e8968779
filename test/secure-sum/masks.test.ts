import { createCipheriv, createHash, hkdfSync } from "node:crypto";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { addingSteps, addInto, termOf } from "../../services/protocol/secure-sum/adder.js";
import { neighbours } from "../../services/protocol/secure-sum/graph.js";
import { applyMasks, applyMasksInSlices } from "../../services/protocol/secure-sum/masks.js";
import { defaultQuorum, smallestRoster } from "../../services/protocol/secure-sum/quorum.js";
import * as ring from "../../services/protocol/secure-sum/ring.js";
import { atOnce, inSlices } from "../../services/base/slices.js";
import { expectLaw, lawOn } from "../support/fit.js";

const hash = (text) => createHash("sha256").update(text).digest();
const upTo = (size) => Array.from({ length: size }, (_, at) => at);

describe("the ring", () => {
  const negated = (bytes) => ({ ...termOf(bytes.map((byte) => ~byte)), plus: 1n });

  it("adds and subtracts signed safe integers exactly, through bytes", () => {
    const halves = fc.integer({ min: -(2 ** 52) + 1, max: 2 ** 52 - 1 });
    const check = (a, b) => {
      const [total, other] = [a, b].map((value) => ring.toRing(Float64Array.of(value)));
      expect(total[0]).toBe(BigInt.asUintN(64, BigInt(a)));
      const unaligned = Uint8Array.of(0, ...ring.ringBytes(other)).subarray(1);
      addInto(total, unaligned);
      expect(ring.fromRing(total)[0]).toBe(a + b);
      atOnce(addingSteps(total, [negated(unaligned)]));
      expect(ring.fromRing(total)[0]).toBe(a);
    };
    fc.assert(fc.property(halves, halves, check), { numRuns: 500 });
  });

  it("refuses a vector of the wrong length", () => {
    expect(() => addInto(new BigUint64Array(2), new Uint8Array(24))).toThrow(RangeError);
    const short = addingSteps(new BigUint64Array(2), [termOf(new Uint8Array(9))]);
    expect(() => atOnce(short)).toThrow(RangeError);
  });

  it("agrees with BigInt over many blocks and terms, when two sums take turns", async () => {
    const sums = [8193, 16_385].map(async (cells) => {
      const stream = createCipheriv("aes-256-ctr", hash(`${cells}`), Buffer.alloc(16));
      const [total, expected] = [new BigUint64Array(cells), new BigUint64Array(cells)];
      const terms = upTo(35).map((at) => {
        const bytes = stream.update(Buffer.alloc(8 * cells));
        const sign = at % 3 ? 1 : -1;
        for (const cell of expected.keys()) {
          expected[cell] += BigInt(sign) * bytes.readBigUInt64LE(8 * cell);
        }
        return sign === 1 ? termOf(bytes) : negated(bytes);
      });
      await inSlices(addingSteps(total, terms), 1);
      return Buffer.compare(ring.ringBytes(total), ring.ringBytes(expected));
    });
    expect(await Promise.all(sums)).toEqual([0, 0]);
  });
});

describe("the graph", () => {
  function isConnected(size, colluders, removed) {
    const honest = new Set(upTo(size).filter((site) => !removed.includes(site)));
    const reached = new Set([...honest].slice(0, 1));
    for (const site of reached) {
      for (const other of neighbours(site, size, colluders)) {
        if (honest.has(other)) reached.add(other);
      }
    }
    return reached.size === honest.size;
  }

  it("is complete up to 17 sites", () => {
    for (let size = 1; size <= 17; size++) {
      expect(neighbours(0, size, 1)).toEqual(upTo(size).slice(1));
    }
  });

  it.each([
    [18, 1, 16],
    [1000, 15, 16],
    [100, 16, 18],
    [100, 17, 18],
    [30, 29, 29],
  ])("of %d sites with %d colluders is mutual, of degree %d", (size, colluders, degree) => {
    const graph = upTo(size).map((site) => neighbours(site, size, colluders));
    expect(new Set(graph.map((others) => others.length))).toEqual(new Set([degree]));
    const isMutual = (others, site) => others.every((other) => graph[other].includes(site));
    expect(graph.every(isMutual)).toBe(true);
  });

  // A circle falls apart only at two gaps, so two runs of colluders are the worst case.
  it.each([15, 16, 17, 30])("keeps honest sites connected despite %d colluders", (colluders) => {
    const runs = (first, second) => [...upTo(first), ...upTo(second).map((at) => 40 + at)];
    for (let first = 0; first <= colluders; first++) {
      expect(isConnected(80, colluders, runs(first, colluders - first))).toBe(true);
    }
    const reach = neighbours(0, 80, colluders).length / 2;
    expect(isConnected(80, colluders, runs(reach, reach))).toBe(false);
  });

  it("never lets the colluders fill a roster", () => {
    expect([1, 2, 3, 9].map((sites) => smallestRoster(defaultQuorum(sites)))).toEqual([1, 2, 3, 3]);
    expect(smallestRoster({ colluders: 4, minSites: 3, sitesPerPerson: 1 })).toBe(5);
    expect(() => neighbours(3, 3, 1)).toThrow(RangeError);
  });
});

describe("masks", () => {
  const pairsOf = (site, size) =>
    neighbours(site, size, 1).map((other) => ({
      secret: hash(`${Math.min(site, other)} ${Math.max(site, other)}`),
      sign: site < other ? 1 : -1,
    }));

  /** Site s holds s − cell in each cell. */
  function maskedTotal(size, cells, digestAt) {
    const total = new BigUint64Array(cells);
    for (const site of upTo(size)) {
      const vector = ring.toRing(Float64Array.from(upTo(cells), (cell) => site - cell));
      applyMasks(vector, digestAt(site), pairsOf(site, size));
      addInto(total, ring.ringBytes(vector));
    }
    return [...ring.fromRing(total)];
  }

  it.each([
    [1, 3],
    [3, 8193],
    [25, 100],
  ])("cancel over %d sites and %d cells", (size, cells) => {
    const exact = upTo(cells).map((cell) => (size * (size - 1)) / 2 - size * cell);
    expect(maskedTotal(size, cells, () => hash("request"))).toEqual(exact);
  });

  it("do not cancel when one site was told something else", () => {
    const total = maskedTotal(4, 50, (site) => hash(site === 2 ? "other" : "request"));
    expect(total.every((value) => Math.abs(value) > 2 ** 40)).toBe(true);
  });

  it("are one unbroken AES-CTR stream under a key for the pair and the request", () => {
    const vector = new BigUint64Array(20_000);
    applyMasks(vector, hash("request"), [{ secret: hash("pair"), sign: 1 }]);
    const key = hkdfSync("sha256", hash("pair"), hash("request"), "veilsum pairwise mask v1", 32);
    const cipher = createCipheriv("aes-256-ctr", Buffer.from(key), Buffer.alloc(16));
    expect(cipher.update(Buffer.alloc(160_000)).equals(ring.ringBytes(vector))).toBe(true);
  });

  it("leave a site's bytes uniform, the same whether or not they are added in slices", async () => {
    const [whole, sliced] = [0, 1].map(() => new BigUint64Array(200_000));
    applyMasks(whole, hash("request"), pairsOf(1, 10));
    await applyMasksInSlices(sliced, hash("request"), pairsOf(1, 10));
    const bytes = ring.ringBytes(whole);
    expect(Buffer.compare(bytes, ring.ringBytes(sliced))).toBe(0);
    let next = 0;
    expectLaw(
      100_000,
      () => bytes[next++],
      lawOn(0, 255, () => 1),
    );
  });
});

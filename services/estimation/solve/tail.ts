// How far people's norms reach, and so where to clip them and what the clip takes away.
import { normal } from "../../numerics/distributions.js";
import { NORM_EDGES } from "../../statistics/equations/clip.js";
import { cellOfRank, total } from "../histograms.js";
import { findHump, shareOf, type Curve } from "./hump.js";
import { Level } from "./belief.js";

/** Each bin's lower end. */
const STARTS = [NORM_EDGES[0]! / 4, ...NORM_EDGES];
/** The σ of the log-normal tails that are tried. */
const SIGMAS = Array.from({ length: 14 }, (_, at) => 0.07 * 1.3 ** at);
const MOST_SURPRISE = 9;
/** The tail is fitted from this many bins before the last that stands out of the noise. */
const FITTED_BINS = 3;
/** A bin's count may differ from the fitted one by this share, since no tail is just log-normal. */
const MISFIT = 0.12;
/** How far the count in those bins may be from what the prior gives, as a share. */
const USUAL_DOUBT = 0.4;
/** In standard deviations: for a bin next to one that is seen, and for a bin by itself. */
const STANDS_OUT = { next: 2.5, alone: 5 };

/** Noisy counts of norms, in units of their expected size. */
export type Norms = Level[];

/**
 * Noise hides the few people furthest out, so the part of the histogram that can be seen is carried
 * on as a log-normal tail. Its σ is averaged over, so that a tail which is hard to see counts as long.
 * `prior` is a log-normal law for it.
 */
export function fitTail(
  norms: Norms,
  counted: Level,
  prior: { median: number; spread: number },
  clip: number,
): Tail {
  const people = Math.max(1, counted.positive);
  const last = lastSeen(norms, people);
  const start = Math.max(0, last - FITTED_BINS);
  const bins = norms.slice(start);
  const logs = STARTS.slice(start).map(Math.log);
  // Norms are in units of their expected size, which says about how many these bins hold.
  const above = (log: number): number =>
    people * normal.survival(log / prior.median + prior.median / 2);
  const usual = above(logs[0]!) - above(logs[last - start + 1]!);
  const shown = bins.slice(0, last - start + 1);
  const seen = new Level(usual, (USUAL_DOUBT * (usual + people / 10)) ** 2).with(
    total(shown.map(({ mean }) => mean)),
    total(shown.map(({ variance }) => variance)),
  ).positive;
  const surpriseOf = (sigma: number): number =>
    (Math.log(sigma / prior.median) / prior.spread) ** 2;
  // Two humps, as where events are rare, would otherwise pass for one very long tail.
  const fits = SIGMAS.filter(
    (sigma) => sigma < prior.median || surpriseOf(sigma) < MOST_SURPRISE,
  ).map((sigma) => {
    // The tail from `start` on holds those who were seen, and whoever the curve puts beyond them.
    let [share, mu] = [seen / people, 0];
    for (let step = 0; step < 4; step++) {
      mu = logs[0]! - sigma * normal.upperQuantile(Math.min(0.99, share));
      share = seen / people + normal.survival((logs[last - start + 1]! - mu) / sigma);
    }
    const beyond = logs.map((log) => normal.survival((log - mu) / sigma));
    const expected = bins.map((_, at) => people * (beyond[at]! - beyond[at + 1]!));
    const misfits = bins.map(({ mean, variance }, at) => {
      const count = Math.max(0, (expected[at]! + mean) / 2);
      const spread = variance + expected[at]! + (MISFIT * count) ** 2 + 0.1;
      return Math.min((mean - expected[at]!) ** 2 / spread, 100);
    });
    return { mu, sigma, expected, deviance: total(misfits) + surpriseOf(sigma) };
  });
  const least = Math.min(...fits.map(({ deviance }) => deviance));
  const chances = fits.map(({ deviance }) => Math.exp((least - deviance) / 2));
  const sum = total(chances);
  const curves = fits
    .map(({ mu, sigma }, at) => ({ mu, sigma, people: (people * chances[at]!) / sum }))
    .filter((curve) => curve.people > 1e-3 * people);
  const left = bins.map(({ mean, variance }, at) => {
    const fitted = total(fits.map(({ expected }, k) => (expected[at]! * chances[k]!) / sum));
    return new Level(mean - fitted, variance + (MISFIT * fitted) ** 2);
  });
  const below = norms.filter((_, bin) => NORM_EDGES[bin]! <= clip);
  const edge = STARTS[below.length]!;
  const foreseen = new Tail(curves, []).beyond(edge);
  // Whoever is not in the bins below the clip, which are known well, lies beyond it.
  const beyond = new Level(
    people - total(below.map(({ mean }) => mean)),
    counted.variance + total(below.map(({ variance }) => variance)),
  );
  const kept = Math.min(1, (Math.max(0, beyond.mean) + 3 * Math.sqrt(beyond.variance)) / foreseen);
  const cells = left.map((level, at) => ({ level, from: logs[at]!, to: logs[at + 1]! }));
  const hump = findHump([
    {
      level: new Level(beyond.mean - foreseen, beyond.variance + (USUAL_DOUBT * foreseen) ** 2),
      from: Math.log(edge),
      to: Infinity,
    },
    ...cells.filter(({ from }) => from >= Math.log(edge)),
  ]);
  const surplus = left.flatMap(({ mean }, at) => {
    const more = mean - (hump ? hump.people * shareOf(hump, logs[at]!, logs[at + 1]!) : 0);
    const isSeen = more > Math.max(0.3, STANDS_OUT.alone * Math.sqrt(bins[at]!.variance));
    return isSeen ? [{ norm: NORM_EDGES[start + at]!, people: more }] : [];
  });
  const thinned = curves.map((curve) => ({ ...curve, people: (kept || 1) * curve.people }));
  return new Tail(hump ? [...thinned, hump] : thinned, surplus);
}

/** Log-normal laws, each with its share of the people, and people who were seen beyond them. */
export class Tail {
  constructor(
    private readonly curves: Curve[],
    private readonly surplus: { norm: number; people: number }[],
  ) {}

  /** Of the squared norms. */
  squared(): Tail {
    return new Tail(
      this.curves.map(({ mu, sigma, people }) => ({ mu: 2 * mu, sigma: 2 * sigma, people })),
      this.surplus.map(({ norm, people }) => ({ norm: norm ** 2, people })),
    );
  }

  /** Σ (norm − clip)₊ over people. */
  excess(clip: number): number {
    let sum = 0;
    for (const { mu, sigma, people } of this.curves) {
      const score = (Math.log(clip) - mu) / sigma;
      const mean = Math.exp(mu + sigma ** 2 / 2) * normal.survival(score - sigma);
      sum += people * Math.max(0, mean - clip * normal.survival(score));
    }
    for (const { norm, people } of this.surplus) sum += people * Math.max(0, norm - clip);
    return sum;
  }

  /** Σ (1 − clip / norm)₊ over people. */
  partsTaken(clip: number): number {
    let sum = 0;
    for (const { mu, sigma, people } of this.curves) {
      const score = (Math.log(clip) - mu) / sigma;
      const inverse = Math.exp(sigma ** 2 / 2 - mu) * normal.survival(score + sigma);
      sum += people * Math.max(0, normal.survival(score) - clip * inverse);
    }
    for (const { norm, people } of this.surplus) sum += people * Math.max(0, 1 - clip / norm);
    return sum;
  }

  /** How many people's norms pass the clip. */
  beyond(clip: number): number {
    return (this.excess(clip) - this.excess(1.01 * clip)) / (0.01 * clip);
  }

  /** The clip from `least` to `most` that makes (noise · clip)² + (bias · excess)² least. */
  bestClip([least, most]: [number, number], noise: number, bias: number): number {
    const loss = (clip: number): number => (noise * clip) ** 2 + (bias * this.excess(clip)) ** 2;
    let [best, lowest] = [least, loss(least)];
    for (
      let clip = 1.08 * least;
      (noise * clip) ** 2 < lowest && clip < Math.min(most, NORM_EDGES.at(-1)!);
      clip *= 1.08
    ) {
      const value = loss(clip);
      if (value < lowest) [best, lowest] = [clip, value];
    }
    return best;
  }
}

/** The last bin whose people can be told from the noise. */
function lastSeen(norms: Norms, people: number): number {
  const shows = (bin: number, deviations: number, fewest: number): boolean =>
    norms[bin] !== undefined &&
    norms[bin].mean > Math.max(fewest, deviations * Math.sqrt(norms[bin].variance));
  const fewest = Math.min(10, people / 10);
  // The bulk says little of the tail, so the fit never ends below the expected size.
  let last = Math.max(
    norms.findLastIndex((_, bin) => shows(bin, STANDS_OUT.alone, fewest)),
    NORM_EDGES.findIndex((edge) => edge > 1.2),
  );
  while (shows(last + 1, STANDS_OUT.next, fewest)) last++;
  return last;
}

/** With normal residuals the norms' bulk has this log-normal σ, and their far tail that one. */
const NORMAL = { bulk: 0.8, tail: 0.44, power: 2, most: 1 };

/** The σ that a tail is likely to have, from how widely the bulk is spread, which noise does not hide. */
export function tailOfBulk(norms: Norms, people: number): number {
  const counts = norms.map(({ mean }) => mean);
  const quantile = (share: number): number => {
    const { cell: bin, within } = cellOfRank(counts, share * people);
    return (
      Math.log(STARTS[bin]!) +
      Math.min(1, within / norms[bin]!.positive) * Math.log(STARTS[bin + 1]! / STARTS[bin]!)
    );
  };
  const bulk = (quantile(0.85) - quantile(0.5)) / normal.upperQuantile(0.15);
  return Math.min(NORMAL.most, NORMAL.tail * (bulk / NORMAL.bulk) ** NORMAL.power);
}

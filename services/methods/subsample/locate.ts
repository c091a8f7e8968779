/**
 * Finds where each coefficient's estimates lie, with no bounds given. There are few partitions, so
 * a histogram must keep them in a bin or two. Their own standard errors, which agree far better
 * than their estimates do, say how wide such a bin is.
 */
import type { Normal } from "../../numerics/clamped-normal.js";
import type { Target } from "../../statistics/fit-summaries.js";
import type { Framed, Histograms, Step } from "./histograms.js";
import { findPeak } from "./peaks.js";

export type Located = Target & Normal;

/** Standard errors from 2^−100 to 2^100 are found. */
const OCTAVES = 100;
/** A bin's width, in standard errors. */
const BIN = 1.5;
/** A normal law stands highest above the noise in a run of this many standard deviations. */
const PEAK_WIDTH = 2.8;
/** Beyond the even bins, each is this much further out than the last. */
const GROWTH = 1.25;
const GROWING_BINS = 140;
const MOST_ZOOMS = 4;

const run = (length: number, at: (index: number) => number): number[] =>
  Array.from({ length }, (_, index) => at(index));

const evenEdges = (reach: number): number[] => run(2 * reach + 1, (at) => at - reach);

const search = (of: Step["of"], edges: number[], most: number): Step => ({
  of,
  edges,
  noise: 0.3,
  most,
});

const EVEN_REACH = 32;
const outer = run(GROWING_BINS, (at) => EVEN_REACH * GROWTH ** (at + 1));
const FIRST_EDGES = [...outer.map((edge) => -edge).reverse(), ...evenEdges(EVEN_REACH), ...outer];
const ZOOM_REACH = 1024;

const SCALE = search(
  "error",
  evenEdges(OCTAVES).map((power) => 2 ** power),
  0.25,
);
const FIRST_LOOK = search("estimate", FIRST_EDGES, 0.33);
const ZOOM = search("estimate", evenEdges(ZOOM_REACH), 0.25);

type Scaled = Framed & { error: number };
type Sighting = Located & { error: number; span: number; isSharp: boolean };

function look(histograms: Histograms, step: Step, targets: Scaled[]): Promise<Sighting[]> {
  return histograms.release(step, targets, (target, counts, noise) => {
    const peak = findPeak(counts, noise, histograms.partitions(target));
    if (!peak) return undefined;
    const { group, term, origin, unit, error } = target;
    const at = (bins: number): number => {
      const bin = Math.min(Math.floor(bins), step.edges.length - 1);
      const [low, high] = [step.edges[bin - 1]!, step.edges[bin]!];
      return origin + unit * (low + (bins - bin) * (high - low));
    };
    const span = at(peak.first + peak.width) - at(peak.first);
    const sd = Math.max(error, span / PEAK_WIDTH);
    const isSharp = peak.width > 2 || span <= 3 * BIN * error;
    return { group, term, mean: at(peak.middle), sd, error, span, isSharp };
  });
}

/** The targets that could be found, each with a guess at the law of its estimates. */
export async function locate(histograms: Histograms, targets: Target[]): Promise<Located[]> {
  const plain = targets.map((target) => ({ ...target, origin: 0, unit: 1 }));
  const scaled = await histograms.release(SCALE, plain, (target, counts, noise) => {
    const peak = findPeak(counts, noise, histograms.partitions(target));
    const error = peak && 2 ** (peak.middle - 1 - OCTAVES);
    return error ? { ...target, unit: BIN * error, error } : undefined;
  });
  let sightings = await look(histograms, FIRST_LOOK, scaled);
  for (let zoom = 0; zoom < MOST_ZOOMS; zoom++) {
    const blurred = sightings.flatMap(({ group, term, mean, span, error, isSharp }) =>
      isSharp
        ? []
        : { group, term, error, origin: mean, unit: Math.max(BIN * error, span / ZOOM_REACH) },
    );
    const closer = await look(histograms, ZOOM, blurred);
    const isCloser = ({ group, term }: Target): boolean =>
      closer.some((one) => one.group === group && one.term === term);
    // A zoom that shows nothing leaves the wider view, which is coarse but true.
    const kept = sightings.filter((one) => !isCloser(one));
    sightings = [...kept.map((one) => ({ ...one, isSharp: true })), ...closer];
  }
  return sightings.map(({ group, term, mean, sd }) => ({ group, term, mean, sd }));
}

/** Tests on a table of counts with noise in every cell, after Kifer and Rogers 2017. */
import { chiSquare } from "../numerics/distributions.js";
import type { PublicRandom } from "../numerics/random.js";
import type { NoiseLaw } from "../privacy/law.js";
import { total } from "./histograms.js";

/** Each cell holds the sum of `copies` draws of the law: more than 1 where tables were added up. */
export interface CellNoise {
  law: NoiseLaw;
  copies: number;
}

export interface NoisyTable {
  /** Row by row. */
  counts: readonly number[];
  columns: number;
  noise: CellNoise;
}

export interface TableTest {
  statistic: number;
  df: number;
  pValue: number;
  /** No simulated table was as extreme, so the true p-value may be far smaller. */
  isUpperBound: boolean;
}

/** A log-linear model: the sets of cells whose totals it fits. */
type Margins = number[][];

/** The excess kurtosis of a Poisson count of mean 8. Cells beyond it are not taken as normal. */
const MOST_KURTOSIS = 1 / 8;
/** Long tails raise small p-values and lower large ones, so above this χ² is the safe side. */
const WORTH_SIMULATING = 0.3;
const ENOUGH_EXTREMES = 100;
const MOST_TABLES = 9999;
const MOST_SIMULATED_CELLS = 2e6;
const MOST_SWEEPS = 200;

/** Tests that rows and columns are independent. Without noise it is Pearson's test. */
export function testIndependence(table: NoisyTable, random: PublicRandom): TableTest | undefined {
  return testModel([table], [[ROW], [COLUMN]], random);
}

/**
 * Tests that tables of one shape share their odds ratios. Without noise, for 2 × 2 tables, it is
 * Breslow and Day's test.
 */
export function testHomogeneity(
  tables: readonly NoisyTable[],
  random: PublicRandom,
): TableTest | undefined {
  const pairs = [
    [LAYER, ROW],
    [LAYER, COLUMN],
    [ROW, COLUMN],
  ];
  return testModel(tables, pairs, random);
}

const [LAYER, ROW, COLUMN] = [0, 1, 2];

interface Cell {
  count: number;
  /** Its layer, row and column. */
  place: number[];
}

/** `terms` lists the axes of each fitted margin. There is no test if an axis has one level left. */
function testModel(
  tables: readonly NoisyTable[],
  terms: number[][],
  random: PublicRandom,
): TableTest | undefined {
  const { noise } = tables[0]!;
  const cells = occupiedCells(tables);
  const axes = [...new Set(terms.flat())];
  const df = axes.reduce((df, axis) => df * (marginsOver(cells, [axis]).length - 1), 1);
  if (cells.length === 0 || df < 1) return undefined;
  const margins = terms.flatMap((term) => marginsOver(cells, term));
  const counts = cells.map((cell) => cell.count);
  const { statistic, fitted } = fit(counts, margins, noise.copies * noise.law.variance, 1e-12);
  const pValue = chiSquare.survival(statistic, df);
  if (pValue > WORTH_SIMULATING || fitted.every((mean) => isNearNormal(mean, noise))) {
    return { statistic, df, pValue, isUpperBound: false };
  }
  const simulated = simulateTail(statistic, fitted, margins, noise, random);
  return { statistic, df, ...simulated, pValue: Math.max(pValue, simulated.pValue) };
}

/** Leaves out each layer, row and column that holds nobody, beyond doubt from the noise. */
function occupiedCells(tables: readonly NoisyTable[]): Cell[] {
  const { columns, noise } = tables[0]!;
  const cells = tables.flatMap(({ counts }, layer) =>
    counts.map((count, at) => ({ count, place: [layer, Math.floor(at / columns), at % columns] })),
  );
  const isEmpty = (margin: number[]): boolean => {
    const doubt = 5 * noise.law.stdDev * Math.sqrt(noise.copies * margin.length);
    return total(margin.map((at) => cells[at]!.count)) + doubt < 1;
  };
  const margins = [LAYER, ROW, COLUMN].flatMap((axis) => marginsOver(cells, [axis]));
  const empty = new Set(margins.filter(isEmpty).flat());
  return cells.filter((_, at) => !empty.has(at));
}

function marginsOver(cells: Cell[], axes: number[]): Margins {
  const margins = new Map<string, number[]>();
  cells.forEach(({ place }, at) => {
    const key = axes.map((axis) => place[axis]).join();
    if (!margins.has(key)) margins.set(key, []);
    margins.get(key)!.push(at);
  });
  return [...margins.values()];
}

/**
 * Iterative proportional fitting, with each cell weighted by one over its variance: its mean plus
 * the noise's. The statistic is the weighted squared distance to the model, less the distance to
 * the nearest table without negative cells, which no model could close.
 */
function fit(
  counts: readonly number[],
  margins: Margins,
  noiseVariance: number,
  tolerance: number,
): { statistic: number; fitted: number[] } {
  const least = 1e-6 * Math.sqrt(noiseVariance);
  const fitted = counts.map(() => 1);
  for (let sweep = 0, moved = Infinity; sweep < MOST_SWEEPS && moved > tolerance; sweep++) {
    moved = 0;
    for (const margin of margins) {
      let cross = 0;
      let square = 0;
      let size = 0;
      for (const at of margin) {
        const weighted = fitted[at]! / (fitted[at]! + noiseVariance);
        cross += weighted * counts[at]!;
        square += weighted * fitted[at]!;
        size += fitted[at]!;
      }
      const factor = Math.max(cross / square, least / size);
      for (const at of margin) fitted[at]! *= factor;
      moved += (factor - 1) ** 2 * square;
    }
  }
  let statistic = 0;
  counts.forEach((count, at) => {
    const mean = fitted[at]!;
    statistic += ((count - mean) ** 2 - Math.min(count, 0) ** 2) / (mean + noiseVariance);
  });
  return { statistic, fitted };
}

function isNearNormal(mean: number, { law, copies }: CellNoise): boolean {
  const fourthCumulant = mean + (3 * copies * law.variance ** 2) / law.shape;
  return fourthCumulant <= MOST_KURTOSIS * (mean + copies * law.variance) ** 2;
}

/** Draws noisy tables from the fitted model, stopping early as in Besag and Clifford 1991. */
function simulateTail(
  observed: number,
  fitted: number[],
  margins: Margins,
  { law, copies }: CellNoise,
  random: PublicRandom,
): Pick<TableTest, "pValue" | "isUpperBound"> {
  const affordable = MOST_SIMULATED_CELLS / (fitted.length * copies);
  const most = Math.min(MOST_TABLES, Math.max(199, Math.floor(affordable)));
  const draw = (mean: number): number => {
    let count = mean < 50 ? random.poisson(mean) : mean + Math.sqrt(mean) * random.normal();
    for (let copy = 0; copy < copies; copy++) count += law.sample(random);
    return count;
  };
  let extremes = 0;
  for (let tables = 1; tables <= most; tables++) {
    const { statistic } = fit(fitted.map(draw), margins, copies * law.variance, 1e-2);
    if (statistic >= observed) extremes++;
    if (extremes === ENOUGH_EXTREMES) return { pValue: extremes / tables, isUpperBound: false };
  }
  return { pValue: (extremes + 1) / (most + 1), isUpperBound: extremes === 0 };
}

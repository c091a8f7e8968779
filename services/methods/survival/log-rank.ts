import { chiSquare, normal } from "../../numerics/distributions.js";
import { dot, mapSpectrum, Matrix, times } from "../../numerics/linear.js";
import { sumLaw } from "../../privacy/law.js";
import { clamp } from "../../statistics/totals.js";
import { total } from "../../estimation/histograms.js";
import { binsOf, cellSlopes, noiseOf, visibleBins } from "./table.js";
import type { Bin, LifeTable, Slopes } from "./table.js";

export interface LogRank {
  statistic: number;
  df: number;
  pValue: number;
}

/** A bin of the groups together, with each group's share of those at risk. */
interface Pooled extends Bin {
  shares: number[];
  /** 0 before enough people have entered, and then 1. */
  weight: number;
}

/**
 * Observed less expected events in each group but the last, against the hypergeometric covariance
 * plus that of the noise, added up over strata. Each stratum has a table for each group. The open bin
 * is left out, as are bins whose few people noise would swamp.
 */
export function logRank(strata: LifeTable[][]): LogRank | undefined {
  const df = strata[0]!.length - 1;
  if (df < 1) return undefined;
  const parts = strata.map((tables) => {
    const groups = tables.map(binsOf);
    return { tables, groups, pooled: poolBins(groups, tables[0]!.hasEntry) };
  });
  const bins = parts.flatMap(({ pooled }) => pooled);
  if (total(bins.map((bin) => bin.events)) + 3 * (bins[0]?.noise ?? 0) < 0.5) return undefined;
  const excess = Array.from({ length: df }, (_, g) =>
    total(
      parts.flatMap(({ groups, pooled }) =>
        pooled.map((bin, k) => bin.weight * (groups[g]![k]!.events - bin.events * bin.shares[g]!)),
      ),
    ),
  );
  const sampling = samplingCovariance(bins, df);
  const covariance = parts.reduce(
    (sum, { tables, pooled }) => Matrix.add(sum, noiseCovariance(tables, pooled)),
    sampling,
  );
  const whitening = mapSpectrum(covariance, (value) => (value > 1e-12 ? 1 / Math.sqrt(value) : 0));
  // Each whitened part goes through its own law, so that Laplace noise is not taken for an effect.
  const squares = whitening.to2DArray().map((mix) => {
    const noise = parts.flatMap(({ tables, pooled }) =>
      tables.flatMap((table, g) => noiseOf(table, slopesOf(pooled, mix, g))),
    );
    const size = Math.abs(dot(mix, excess));
    const tail = sumLaw(noise, Math.max(0, dot(mix, times(sampling, mix)))).survival(size);
    return (tail > 1e-300 ? normal.upperQuantile(tail) : size) ** 2;
  });
  const statistic = total(squares);
  return { statistic, df, pValue: chiSquare.survival(statistic, df) };
}

function poolBins(groups: Bin[][], hasEntry: boolean): Pooled[] {
  const bins = groups[0]!.map((_, k): Pooled => {
    const parts = groups.map((group) => group[k]!);
    const sum = (key: keyof Bin): number => total(parts.map((part) => part[key]));
    const atRisk = sum("atRisk");
    return {
      events: sum("events"),
      entering: sum("entering"),
      atRisk,
      noise: Math.hypot(...parts.map((part) => part.noise)),
      shares: parts.map((part) => part.atRisk / atRisk),
      weight: 1,
    };
  });
  const [first, end] = visibleBins(bins, hasEntry);
  const idle = { events: 0, atRisk: 1, shares: groups.map(() => 0), weight: 0 };
  return bins.slice(0, end).map((bin, at) => (at < first ? { ...bin, ...idle } : bin));
}

function samplingCovariance(pooled: Pooled[], size: number): Matrix {
  const covariance = Matrix.zeros(size, size);
  for (const { events, atRisk, shares } of pooled) {
    const ties = atRisk > 1.5 ? clamp((atRisk - events) / (atRisk - 1), 0, 1) : 0;
    const kept = shares.slice(0, size).map((share) => clamp(share, 0, 1));
    const product = Matrix.columnVector(kept).mmul(Matrix.rowVector(kept));
    covariance.add(
      Matrix.diag(kept)
        .sub(product)
        .mul(events * ties),
    );
  }
  return mapSpectrum(covariance, (value) => Math.max(0, value));
}

/** The derivatives, by one group's table, of a weighted sum of the groups' excesses. */
function slopesOf(pooled: Pooled[], mix: number[], group: number): Slopes {
  const events = pooled.map(
    ({ shares, weight }) => weight * ((mix[group] ?? 0) - dot(mix, shares)),
  );
  const atRisk = pooled.map((bin, k) => (-events[k]! * bin.events) / bin.atRisk);
  return { events, atRisk };
}

function noiseCovariance(tables: LifeTable[], pooled: Pooled[]): Matrix {
  const rows = Matrix.eye(tables.length - 1)
    .to2DArray()
    .map((mix) =>
      tables.flatMap((table, group) => {
        const { counts, positions } = cellSlopes(table, slopesOf(pooled, mix, group));
        return [
          ...counts.map((slope) => slope * table.countNoise.stdDev),
          ...positions.map((slope) => slope * table.positionNoise.stdDev),
        ];
      }),
    );
  return new Matrix(rows.map((a) => rows.map((b) => dot(a, b))));
}

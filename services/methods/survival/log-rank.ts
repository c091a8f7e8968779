import { chiSquare, normal } from "../../numerics/distributions.js";
import { dot, mapSpectrum, Matrix, times } from "../../numerics/linear.js";
import { sumLaw } from "../../privacy/law.js";
import { clamp } from "../../statistics/totals.js";
import { total } from "../../estimation/histograms.js";
import { binsOf, cellSlopes, isVisible, noiseOf } from "./table.js";
import type { Bin, LifeTable, Slopes } from "./table.js";

export interface LogRank {
  statistic: number;
  df: number;
  pValue: number;
}

/** A bin of the groups together, with each group's share of those at risk. */
interface Pooled extends Bin {
  shares: number[];
}

/**
 * Observed less expected events in each group but the last, against the hypergeometric covariance
 * plus that of the noise. The open bin is left out, as are bins whose few people noise would swamp.
 */
export function logRank(tables: LifeTable[]): LogRank | undefined {
  const groups = tables.map(binsOf);
  const pooled = poolBins(groups);
  const df = tables.length - 1;
  if (df < 1 || total(pooled.map((bin) => bin.events)) + 3 * (pooled[0]?.noise ?? 0) < 0.5) {
    return undefined;
  }
  const excess = groups
    .slice(0, df)
    .map((bins, g) => total(pooled.map((bin, k) => bins[k]!.events - bin.events * bin.shares[g]!)));
  const sampling = samplingCovariance(pooled, df);
  const covariance = Matrix.add(sampling, noiseCovariance(tables, pooled));
  const whitening = mapSpectrum(covariance, (value) => (value > 1e-12 ? 1 / Math.sqrt(value) : 0));
  // Each whitened part goes through its own law, so that Laplace noise is not taken for an effect.
  const squares = whitening.to2DArray().map((mix) => {
    const noise = tables.flatMap((table, g) => noiseOf(table, slopesOf(pooled, mix, g)));
    const size = Math.abs(dot(mix, excess));
    const tail = sumLaw(noise, Math.max(0, dot(mix, times(sampling, mix)))).survival(size);
    return (tail > 1e-300 ? normal.upperQuantile(tail) : size) ** 2;
  });
  const statistic = total(squares);
  return { statistic, df, pValue: chiSquare.survival(statistic, df) };
}

function poolBins(groups: Bin[][]): Pooled[] {
  const bins = (groups[0] ?? []).slice(0, -1).map((_, k): Pooled => {
    const parts = groups.map((group) => group[k]!);
    const sum = (key: keyof Bin): number => total(parts.map((part) => part[key]));
    const atRisk = sum("atRisk");
    return {
      events: sum("events"),
      entering: sum("entering"),
      atRisk,
      noise: Math.hypot(...parts.map((part) => part.noise)),
      shares: parts.map((part) => part.atRisk / atRisk),
    };
  });
  const end = bins.findIndex((bin) => !isVisible(bin));
  return end < 0 ? bins : bins.slice(0, end);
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
  const events = pooled.map(({ shares }) => (mix[group] ?? 0) - dot(mix, shares));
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

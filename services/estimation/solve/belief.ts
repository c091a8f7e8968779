import { Matrix, sandwich, spectrum } from "../../numerics/linear.js";

/** A surprise beyond this many standard deviations shows that the earlier belief was too sure. */
const SURPRISE = 2.5;

/** A matrix that is known through noise: a mean and a variance for each cell, taken as independent. */
export class Belief {
  constructor(
    readonly mean: Matrix,
    readonly variance: Matrix,
  ) {}

  /** From a lower triangle as the sites send it. `mirrors` says which cells have a twin above. */
  static released(
    packed: Float64Array,
    size: number,
    variance: number,
    mirrors: (row: number, column: number) => boolean = () => true,
  ): Belief {
    const [mean, spread] = [new Matrix(size, size), new Matrix(size, size)];
    for (let row = 0, cell = 0; row < size; row++) {
      for (let column = 0; column <= row; column++, cell++) {
        const packing = column < row ? Math.SQRT2 : 1;
        const [value, own] = [packed[cell]! / packing, variance / packing ** 2];
        mean.set(row, column, value);
        spread.set(row, column, own);
        if (!mirrors(row, column)) continue;
        mean.set(column, row, value);
        spread.set(column, row, own);
      }
    }
    return new Belief(mean, spread);
  }

  /** With independent news of the same matrix, each cell weighted by its precision. */
  with(news: Belief): Belief {
    const [mean, variance] = [this.mean.clone(), this.variance.clone()];
    mean.apply((row, column) => {
      const noise = news.variance.get(row, column);
      if (noise === 0) return;
      const gap = news.mean.get(row, column) - mean.get(row, column);
      const before = Math.max(variance.get(row, column), (gap / SURPRISE) ** 2 * 2 - 2 * noise);
      const gain = before / (before + noise);
      mean.set(row, column, mean.get(row, column) + gain * gap);
      variance.set(row, column, gain * noise);
    });
    return new Belief(mean, variance);
  }

  /** Less sure of every cell, by as much as news of the whole diagonal contradicts it. */
  doubted(news: Belief): Belief {
    const gap = news.mean.trace() - this.mean.trace();
    const surplus = gap ** 2 - 2 * (news.variance.trace() + this.variance.trace());
    if (!(surplus > 0)) return this;
    const sizes = this.mean.diag().map(Math.abs);
    const share = surplus / sizes.reduce((sum, size) => sum + size) ** 2;
    return this.blurred(
      (row, column) => (share * sizes[row]! * sizes[column]!) / (row === column ? 1 : 3),
    );
  }

  /** Of R M Rᵀ. */
  transformed(change: Matrix): Belief {
    const squares = Matrix.mul(change, change);
    return new Belief(
      change.mmul(this.mean).mmul(change.transpose()),
      squares.mmul(this.variance).mmul(squares.transpose()),
    );
  }

  /** Each cell times a factor of its own. */
  scaled(factor: (row: number, column: number) => number): Belief {
    const factors = new Matrix(
      this.mean.to2DArray().map((cells, row) => cells.map((_, column) => factor(row, column))),
    );
    return new Belief(
      Matrix.mul(this.mean, factors),
      Matrix.mul(this.variance, factors).mul(factors),
    );
  }

  times(factor: number): Belief {
    return this.scaled(() => factor);
  }

  /** Less sure of each cell, by a variance. */
  blurred(added: (row: number, column: number) => number): Belief {
    const variance = this.variance.clone();
    variance.apply((row, column) => {
      const before = variance.get(row, column);
      if (before > 0) variance.set(row, column, before + added(row, column));
    });
    return new Belief(this.mean, variance);
  }

  /** The variance of aᵀMb. Cells that mirror each other err together. */
  varianceOf(a: readonly number[], b: readonly number[]): number {
    let sum = 0;
    for (let row = 0; row < a.length; row++) {
      for (let column = 0; column <= row; column++) {
        const hasTwin = column < row && this.variance.get(column, row) > 0;
        const slope = a[row]! * b[column]! + (hasTwin ? a[column]! * b[row]! : 0);
        sum += slope * slope * this.variance.get(row, column);
      }
    }
    return sum;
  }

  /**
   * The mean, with each eigenvalue of the symmetric blocks on its diagonal raised to so many of its
   * own standard deviations. So it can be inverted, and no direction seems emptier than noise can show.
   */
  floored(
    deviations: number,
    blocks: readonly { size: number }[] = [{ size: this.mean.rows }],
  ): Matrix {
    const result = this.mean.clone();
    let first = 0;
    for (const { size } of blocks) {
      const range = [first, first + size - 1, first, first + size - 1] as const;
      const block = new Belief(this.mean.subMatrix(...range), this.variance.subMatrix(...range));
      const { values, vectors } = spectrum(block.mean);
      const least = 1e-11 * Math.max(1e-100, ...values);
      const raised = values.map((value, at) => {
        const axis = vectors.getColumn(at);
        return Math.max(value, least, deviations * Math.sqrt(block.varianceOf(axis, axis)));
      });
      result.setSubMatrix(sandwich(vectors, Matrix.diag(raised)), first, first);
      first += size;
    }
    return result;
  }
}

/** A number that is known through noise. */
export class Level {
  constructor(
    readonly mean: number,
    readonly variance: number,
  ) {}

  with(mean: number, variance: number): Level {
    if (this.variance === Infinity) return new Level(mean, variance);
    const gain = this.variance / (this.variance + variance);
    return new Level(this.mean + gain * (mean - this.mean), gain * variance);
  }

  /** Times `factor`, and less sure by a `share` of itself. */
  moved(factor: number, share: number): Level {
    return new Level(factor * this.mean, factor ** 2 * (this.variance + (share * this.mean) ** 2));
  }

  /** The mean, but at least its own standard deviation. */
  get positive(): number {
    return Math.max(this.mean, Math.sqrt(this.variance), 1e-9);
  }
}

export const UNKNOWN = new Level(0, Infinity);

/** People drawn from a guess. Columns are independent, but for each cause's effect on its outcome. */
import type { NamedColumn } from "../data/dictionary.js";
import { labelKey, labelNumber, nameKey } from "../data/labels.js";
import type { Column, Table } from "../data/table.js";
import { normal } from "../numerics/distributions.js";
import type { PublicRandom } from "../numerics/random.js";
import type { Role, Roles } from "./roles.js";
import type { PlanGuess } from "./schema.js";

export const DEFAULT_EFFECT = 0.2;
const DEFAULT_PROPORTION = 0.5;
/** The standard deviation over the mean of a log-normal with σ = 1. */
const SKEWED_SPREAD = Math.sqrt(Math.E - 1);
const REPEATS = 4;
const DATES = { mean: 18_000, sd: 1000 };

/** Turns a standard normal score into a value, or into the index of a level. */
interface Shape {
  /** In plain words. */
  text: string;
  value(score: number, random: PublicRandom): number;
  levels?: readonly string[];
}

const shown = (value: number): string => `${+value.toPrecision(3)}`;

function categories(levels: readonly string[], firstShare = 1 / levels.length): Shape {
  const other = (1 - firstShare) / (levels.length - 1 || 1);
  return {
    text: `${levels.length} levels, with ${shown(100 * firstShare)}% of people at the first`,
    levels,
    value(score) {
      const past = normal.survival(score) - firstShare;
      return past < 0 ? 0 : Math.min(levels.length - 1, 1 + Math.floor(past / other));
    },
  };
}

function logNormal(guess: Pick<PlanGuess, "mean" | "sd">): Shape {
  const { sd = Math.abs(guess.mean ?? 0) * SKEWED_SPREAD || 1, mean = sd / SKEWED_SPREAD } = guess;
  const unshifted = mean > 0 ? mean : sd / SKEWED_SPREAD;
  const sigma = Math.sqrt(Math.log1p((sd / unshifted) ** 2));
  return {
    text: `log-normal, with mean ${shown(mean)} and standard deviation ${shown(sd)}`,
    value: (score) => mean + unshifted * Math.expm1(sigma * score - (sigma * sigma) / 2),
  };
}

/** Without a guess, three standard deviations reach each end of what is known of the range. */
function bell(guess: PlanGuess, span: readonly number[] = []): Shape {
  const [low, high] = [Math.min(...span), Math.max(...span)];
  const middle = span.length > 0 ? low / 2 + high / 2 : undefined;
  const { sd = high > low ? (high - low) / 6 : Math.abs(middle ?? 0) / 4 || 1 } = guess;
  const { mean = middle ?? 5 * sd } = guess;
  return {
    text: `normal, with mean ${shown(mean)} and standard deviation ${shown(sd)}`,
    value: (score) => mean + sd * score,
  };
}

/** Poisson, about a log-normal rate where the guessed spread is more than Poisson's. */
function counts({ mean = 2, sd = 0 }: PlanGuess): Shape {
  const level = Math.min(Math.abs(mean), 1e9) || 1;
  const rate = logNormal({ mean: level, sd: Math.sqrt(Math.max(0, sd * sd - level)) });
  return {
    text: `counts, with mean ${shown(level)}`,
    value: (score, random) => random.poisson(rate.value(score, random)),
  };
}

function shapeOf(column: NamedColumn, role: Role | undefined, whole: PlanGuess): Shape {
  const { proportion = DEFAULT_PROPORTION } = whole;
  const guess = role?.isOutcome ? whole : {};
  const named = role?.levels ?? [];
  if (role?.isArms && named.length === 2) return categories(named, whole.treated);
  if (role?.law === "binary" && column.type === "number") return categories(["1", "0"], proportion);
  if (column.type === "category" || role?.law === "category" || named.length > 0) {
    const listed = column.levels ?? (named.length > 1 ? named : [named[0] ?? "1", "-1"]);
    const first = listed.findIndex((level) => labelKey(level) === labelKey(named[0] ?? ""));
    const levels = first > 0 ? [listed[first]!, ...listed.toSpliced(first, 1)] : listed;
    return categories(levels, levels.length === 2 ? guess.proportion : undefined);
  }
  if (column.type === "date") return bell(DATES);
  if (role?.law === "count") return counts(guess);
  if (role?.law === "duration") {
    const mean = Math.abs(guess.mean ?? Math.max(...role.span!));
    return {
      text: `exponential, with mean ${shown(mean)}`,
      value: (score) => -mean * normal.logSurvival(score),
    };
  }
  if (guess.skewed || role?.law === "positive") return logNormal(guess);
  if (column.levels && guess.sd === undefined) return categories(column.levels);
  return bell(guess, column.range ?? role?.span);
}

/** A column's normal scores, one a person, in a stream of their own so that they can be replayed. */
const scoresOf = ({ name }: NamedColumn, random: PublicRandom): PublicRandom =>
  random.fork(`scores of ${name}`);

export class MadeUpPeople {
  readonly rowsEach: number;

  constructor(
    private readonly columns: readonly NamedColumn[],
    private readonly roles: Roles,
    private readonly guess: PlanGuess,
    areRepeated: boolean,
  ) {
    this.rowsEach = areRepeated ? REPEATS : 1;
  }

  /** A sentence for each column. */
  assumptions(): string[] {
    const sentences = this.columns.map((column) => `${column.name}: ${this.shape(column).text}.`);
    if (this.rowsEach === 1) return sentences;
    const repeats = `A person has ${REPEATS} rows, which differ only in half the outcome's variance.`;
    return [...sentences, repeats];
  }

  table(people: number, random: PublicRandom): Table {
    const rows = people * this.rowsEach;
    const made = new Map<string, Column>();
    const make = (column: NamedColumn): Column => {
      if (!made.has(column.name)) made.set(column.name, this.draw(column, rows, random));
      return made.get(column.name)!;
    };
    const idWord = (_: number, at: number): number => 1 + Math.floor(at / 2 / this.rowsEach);
    return {
      rows,
      columns: (wanted) => Promise.resolve(wanted.map(make)),
      personIds: () => Promise.resolve(new Uint32Array(2 * rows).map(idWord)),
    };
  }

  private role(column: NamedColumn): Role | undefined {
    return this.roles.get(nameKey(column.name));
  }

  private shape(column: NamedColumn): Shape {
    return shapeOf(column, this.role(column), this.guess);
  }

  private draw(column: NamedColumn, rows: number, random: PublicRandom): Column {
    const { value, levels } = this.shape(column);
    const stream = random.fork(column.name);
    const isOutcome = this.role(column)?.isOutcome;
    const shifts = (this.role(column)?.causes ?? []).map((cause) => this.shifts(cause, random));
    const scores = scoresOf(column, random);
    const within = isOutcome && this.rowsEach > 1 ? Math.SQRT1_2 : 0;
    const values = new Float64Array(rows);
    for (let first = 0; first < rows; first += this.rowsEach) {
      const own = shifts.reduce((sum, shift) => sum + shift(), (within || 1) * scores.normal());
      for (let row = first; row < first + this.rowsEach; row++) {
        values[row] = value(within ? own + within * stream.normal() : own, stream);
      }
    }
    if (!levels) return values;
    if (column.type === "category") {
      return { codes: Int32Array.from(values), keys: levels.map(labelKey) };
    }
    const numbers = levels.map(labelNumber);
    return values.map((level) => numbers[level]!);
  }

  /** Replays the cause's own scores: the effect is that of its first level, or of one deviation. */
  private shifts(key: string, random: PublicRandom): () => number {
    const cause = this.columns.find((column) => nameKey(column.name) === key);
    if (!cause) return () => 0;
    const { effect = DEFAULT_EFFECT } = this.guess;
    const { value, levels } = this.shape(cause);
    const stream = scoresOf(cause, random);
    if (!levels) return () => effect * stream.normal();
    return () => (value(stream.normal(), stream) === 0 ? effect : -effect) / 2;
  }
}

/** Generated studies of many features, with the truth known. */
import { arrayTable } from "../../services/data/arrays.js";
import type { Dictionary } from "../../services/data/dictionary.js";
import type { Result } from "../../services/results/result.js";
import type { PublicRandom } from "../../services/numerics/random.js";
import { simulate, type SimulationOptions } from "../../services/simulation/simulate.js";
import { parseStudy } from "../../services/study/schema.js";

export interface Scenario {
  features: number;
  /** At each of three sites. */
  people: number;
  /** The first so many features are higher in the treated, by `effect` standard deviations. */
  signals: number;
  effect: number;
  /** The mean of the null features. */
  offCentre?: number;
  /** Whether sites differ in both their share of treated people and their features' means. */
  confounded?: boolean;
  /** Between any two features. */
  correlation?: number;
}

export const GROUP = { column: "arm", treated: 1, control: 0 };
export const BOUNDS = [-3, 3];

export function featureSites(
  scenario: Scenario,
  random: PublicRandom,
): Record<string, Float64Array>[] {
  const {
    features,
    people,
    signals,
    effect,
    offCentre = 0,
    confounded,
    correlation = 0,
  } = scenario;
  const [common, own] = [Math.sqrt(correlation), Math.sqrt(1 - correlation)];
  return [-1, 0, 1].map((site) => {
    const lean = confounded ? site : 0;
    const arm = new Float64Array(people).map(() => Number(random.uniform() < 0.5 + 0.3 * lean));
    const shared = arm.map(() => lean + common * random.normal());
    const columns: Record<string, Float64Array> = { arm };
    for (let feature = 0; feature < features; feature++) {
      const values = (columns[`g${feature}`] = new Float64Array(people));
      for (let row = 0; row < people; row++) {
        const mean = feature < signals ? effect * (arm[row]! - 0.5) : offCentre;
        values[row] = mean + shared[row]! + own * random.normal();
      }
    }
    return columns;
  });
}

/** Builds the tables once, for several studies of their features. */
export function studiesOf(
  sites: Record<string, Float64Array>[],
): (fields: object, options: SimulationOptions) => Promise<Result> {
  const dictionary: Dictionary = {
    columns: Object.fromEntries(Object.keys(sites[0]!).map((name) => [name, { type: "number" }])),
  };
  const tables = sites.map((site, at) => ({ name: `s${at}`, table: arrayTable(site, dictionary) }));
  return (fields, options) => {
    const study = parseStudy({ method: "discoveries", features: "g*", group: GROUP, ...fields });
    return simulate(study, dictionary, tables, { masks: false, ...options });
  };
}

/** The false discovery proportion and the power of repeated runs. */
export class Tally {
  private readonly shares: number[] = [];
  private readonly powers: number[] = [];

  add(found: number[], isSignal: (index: number) => boolean, signals: number): void {
    const right = found.filter(isSignal).length;
    this.shares.push((found.length - right) / Math.max(1, found.length));
    this.powers.push(right / Math.max(1, signals));
  }

  addResult({ estimates }: Result, { signals }: Scenario): void {
    const found = estimates.map(({ term }) => Number(term.slice(1)));
    this.add(found, (index) => index < signals, signals);
  }

  get fdr(): number {
    return mean(this.shares);
  }

  /** The standard error of `fdr`. */
  get error(): number {
    const { fdr, shares } = this;
    return Math.sqrt(mean(shares.map((share) => (share - fdr) ** 2)) / (shares.length - 1));
  }

  get power(): number {
    return mean(this.powers);
  }

  toString(): string {
    return `${this.fdr.toFixed(3)} / ${this.power.toFixed(2)}`;
  }
}

const mean = (values: number[]): number => values.reduce((a, b) => a + b, 0) / values.length;

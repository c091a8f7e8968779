import { canonicalJson } from "../base/canonical.js";
import type {
  CuratorMechanisms,
  Federation,
  NoisySum,
  NoisySums,
  Release,
  SiteFacts,
  Trust,
} from "../estimation/federation.js";
import type { PublicRandom } from "../numerics/random.js";
import type { Budget } from "../privacy/budget.js";
import { addCosts, NO_COST, type Cost } from "../privacy/cost.js";
import { lawOf, type NoiseLaw } from "../privacy/law.js";
import type { PooledQuery, Statistic } from "../statistics/define.js";
import { placeBlocks, readTotals } from "../statistics/layout.js";
import type { Backend, Summed } from "./backend.js";
import { ExactQuery } from "./curator.js";
import type { PreparedStudy } from "./prepare.js";
import { addNoise, calibratePart, splitRound, type Part } from "./round.js";

/** How far a study has come. Its analyses share this. */
export interface Progress {
  step: number;
  roster: string[];
}

/** The federation that one analysis runs against, over any backend. */
export class StudyFederation implements Federation {
  readonly trust: Trust;
  readonly sitesPerPerson: number;
  readonly curator: CuratorMechanisms | undefined;
  /** What sites were charged for this analysis's rounds. */
  charged: Cost = NO_COST;
  /** The budgets of its releases. Under `curator` trust no round has a charge of its own. */
  drawn: Cost = NO_COST;
  private unspent: bigint;
  /** Exact totals under `curator` trust. They live here, in memory, and reach no method. */
  private readonly pooled = new Map<string, Float64Array[]>();

  constructor(
    private readonly prepared: PreparedStudy,
    private readonly analysis: number,
    private readonly backend: Backend,
    private readonly progress: Progress,
    readonly random: PublicRandom,
    budget: Budget = prepared.analyses[analysis]!.budget,
  ) {
    this.trust = prepared.study.trust;
    this.sitesPerPerson = backend.sitesPerPerson;
    this.unspent = budget.units;
    this.curator = this.trust === "curator" ? this.mechanisms() : undefined;
  }

  get sites(): SiteFacts[] {
    const present = new Set(this.progress.roster);
    return this.prepared.sites.filter((site) => present.has(site.name));
  }

  async sum<Name extends string>(
    statistic: Statistic<Name>,
    budget: Budget,
  ): Promise<NoisySum<Name>> {
    const [sum] = await this.sumAll([{ statistic, budget }] as Release[]);
    return sum!;
  }

  async sumAll<const Releases extends readonly Release[]>(
    releases: Releases,
  ): Promise<NoisySums<Releases>> {
    if (this.trust === "local") throw new Error("local trust adds no noise to sums");
    for (const { budget } of releases) this.draw(budget);
    const partsFor = (size: number): Part[] => releases.map((one) => this.calibrate(one, size));
    const vectors = await (this.curator
      ? this.noiseCentrally(partsFor)
      : this.noiseAtSites(partsFor));
    const sites = this.progress.roster;
    return partsFor(sites.length).map((part, at) => ({
      totals: readTotals(part.statistic, vectors[at]!),
      noise: this.laws(part),
      sites,
    })) as NoisySums<Releases>;
  }

  noiseFor<Name extends string>(
    statistic: Statistic<Name>,
    budget: Budget,
  ): Record<Name, NoiseLaw> {
    return this.laws(this.calibrate({ statistic, budget }, this.progress.roster.length));
  }

  async sumRandomized<Name extends string>(
    statistic: Statistic<Name>,
  ): Promise<Omit<NoisySum<Name>, "noise">> {
    if (this.trust !== "local") throw new Error("records are randomized under local trust only");
    const { vector, roster } = await this.round(this.progress.step++, () => [
      { statistic, noise: [] },
    ]);
    return { totals: readTotals(statistic, vector), sites: roster };
  }

  spend(budget: Budget): void {
    this.unspent -= budget.units;
    if (this.unspent < 0n) throw new Error("a method tried to spend more than its budget");
  }

  /** Takes back what shared work did not spend. */
  refund(budget: Budget): void {
    this.unspent += budget.units;
  }

  private draw(budget: Budget): void {
    this.spend(budget);
    this.drawn = addCosts(this.drawn, budget.cost);
  }

  /** How many shares are added, and how many of them make up the promised noise. */
  private shares(rosterSize: number): { shares: number; honest: number } {
    if (this.trust === "curator") return { shares: 1, honest: 1 };
    return { shares: rosterSize, honest: rosterSize - this.backend.colluders };
  }

  private calibrate({ statistic, budget }: Release, rosterSize: number): Part {
    const { honest } = this.shares(rosterSize);
    return calibratePart(statistic, budget, { honest, sitesPerPerson: this.sitesPerPerson });
  }

  private laws({ statistic, noise }: Part): Record<string, NoiseLaw> {
    const shares = this.shares(this.progress.roster.length);
    return Object.fromEntries(
      placeBlocks(statistic).map((block, at) => [
        block.name,
        lawOf(noise[at]!, shares, block.unit),
      ]),
    );
  }

  private async round(step: number, partsFor: (size: number) => Part[]): Promise<Summed> {
    const { analysis, progress } = this;
    const summed = await this.backend.sum({ step, analysis, roster: progress.roster, partsFor });
    progress.roster = summed.roster;
    this.charged = addCosts(this.charged, summed.charged);
    return summed;
  }

  private async noiseAtSites(partsFor: (size: number) => Part[]): Promise<Float64Array[]> {
    const { vector, roster } = await this.round(this.progress.step++, partsFor);
    return splitRound(vector, partsFor(roster.length));
  }

  private async noiseCentrally(partsFor: (size: number) => Part[]): Promise<Float64Array[]> {
    const parts = partsFor(1);
    const statistics = parts.map((part) => part.statistic);
    const noisy = await this.curate(statistics, async (exact) => {
      const vectors = exact.map((vector) => vector.slice());
      for (const [at, part] of parts.entries()) {
        await addNoise(vectors[at]!, part, 1, this.backend.entropy);
      }
      return vectors.map((vector) => Array.from(vector));
    });
    return noisy.map((vector) => Float64Array.from(vector));
  }

  /** Pools statistics exactly, draws a noisy output from them, and commits it before use. */
  private async curate<Output>(
    statistics: Statistic[],
    draw: (exact: Float64Array[]) => Output | Promise<Output>,
  ): Promise<Output> {
    const step = this.progress.step++;
    const { output, roster } = await this.backend.commit(step, async () => {
      const exact = await this.pool(step, statistics);
      return { output: await draw(exact), roster: this.progress.roster };
    });
    this.progress.roster = roster;
    return output;
  }

  private async pool(step: number, statistics: Statistic[]): Promise<Float64Array[]> {
    const asked = canonicalJson(statistics.map(({ kind, parameters }) => [kind, parameters]));
    const key = (): string => `${this.progress.roster.length} ${asked}`;
    const known = this.pooled.get(key());
    if (known) return known;
    const parts = statistics.map((statistic) => ({ statistic, noise: [] }));
    const exact = splitRound((await this.round(step, () => parts)).vector, parts);
    this.pooled.set(key(), exact);
    return exact;
  }

  private mechanisms(): CuratorMechanisms {
    const over = <Output>(
      query: PooledQuery,
      budget: Budget,
      draw: (exact: ExactQuery) => Output,
    ): Promise<Output> => {
      this.draw(budget);
      return this.curate([query.statistic], ([pooled]) =>
        draw(new ExactQuery(query, pooled!, this.sitesPerPerson, this.backend.entropy)),
      );
    };
    return {
      select: (query, picks, budget) => over(query, budget, (exact) => exact.select(picks, budget)),
      aboveThreshold: (query, threshold, budget) =>
        over(query, budget, (exact) => exact.aboveThreshold(threshold, budget)),
      noisyValues: async (query, budget) => {
        const { values, noise, unit } = await over(query, budget, (exact) => exact.noisy(budget));
        return {
          values: Float64Array.from(values, (units) => units / unit),
          noise: lawOf(noise, { shares: 1, honest: 1 }, unit),
        };
      },
    };
  }
}

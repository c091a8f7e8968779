import { findColumn } from "../data/dictionary.js";
import { BadInput } from "../base/errors.js";
import type { Result } from "../results/result.js";
import { publicRandom } from "../numerics/random.js";
import { Budget, type Privacy } from "../privacy/budget.js";
import { simulate, type SimulatedSite } from "../simulation/simulate.js";
import type { PreparedAnalysis } from "../study/prepare.js";
import type { Entry } from "../study/schema.js";
import { alone, fractionOf, partOf } from "./budgets.js";
import { MadeUpPeople } from "./made-up.js";
import type { PilotPeople } from "./pilot.js";
import { randomInterceptOf, rolesOf } from "./roles.js";
import type { Setting } from "./setting.js";

/** More sites change the noise only through the share of them that collude, which is kept. */
const MOST_SITES = 10;
const EVERYONE = "1 == 1";

/**
 * Runs one analysis, by the shipped code, on made-up people.
 *
 * A study too large to simulate is shrunk by a factor k, and its noise's variance with it. That
 * keeps the ratio of noise to sampling error, so an average's interval is √k times too wide and a
 * count's √k times too narrow.
 */
export class Rehearsal {
  readonly shrunkBy: number;
  private readonly people: number;
  private readonly siteCount: number;
  private readonly source: MadeUpPeople | PilotPeople;
  private sites: SimulatedSite[] = [];
  private draws = 0;

  constructor(
    private readonly setting: Setting,
    private readonly entry: Entry,
    analysis: PreparedAnalysis,
    mostRows: number,
  ) {
    const { sites } = setting.prepared;
    this.source = setting.pilot ?? madeUpFor(setting, entry, analysis);
    this.people = Math.min(setting.people, Math.ceil(mostRows / this.source.rowsEach));
    this.shrunkBy = setting.people / this.people;
    this.siteCount = analysis.comparesSites ? sites.length : Math.min(sites.length, MOST_SITES);
    if (this.shrunkBy > 1) {
      setting.assumptions.add(`Results are scaled up from runs on ${this.people} people.`);
    }
  }

  /** Whether some of its estimates may be numbers of people. */
  get mayCount(): boolean {
    return ["count", "table"].includes(this.entry.method.name);
  }

  /** Draws the people whom the next runs share. */
  drawPeople(fraction = 1): void {
    const random = publicRandom(`plan ${this.draws++}`);
    const upTo = (site: number): number =>
      Math.round((fraction * this.people * site) / this.siteCount);
    this.sites = this.setting.prepared.sites.slice(0, this.siteCount).map(({ name }, at) => ({
      name,
      table: this.source.table(upTo(at + 1) - upTo(at), random.fork(name)),
    }));
  }

  /** Under a budget for the whole study. */
  run(budget: Budget): Promise<Result | undefined> {
    const fraction = fractionOf(this.setting.prepared.study, this.entry);
    return this.runUnder(partOf(budget, fraction, this.shrunkBy));
  }

  /** `precision` divides the little noise that is left. */
  runNoiseless(precision = 1): Promise<Result | undefined> {
    const { pure } = this.setting.prepared.budget;
    const huge = Budget.of(pure ? { epsilon: 1e4, delta: 0 } : { rho: 1e6 });
    return this.runUnder(partOf(huge, 1, precision));
  }

  /** Gives nothing where the budget is too small for the method to run at all. */
  private async runUnder(privacy: Privacy): Promise<Result | undefined> {
    const { prepared, dictionary, quorum, allowance, pilot } = this.setting;
    const study = alone(prepared.study, this.entry, privacy);
    // Made-up people all pass the filter. One stays, since a method may act on its presence.
    if (!pilot && (study.where ?? this.entry.where) !== undefined) {
      Object.assign(study, { where: EVERYONE, entries: [{ ...this.entry, where: undefined }] });
    }
    const { siteCount, people } = this;
    const colluders = Math.round((quorum.colluders * siteCount) / prepared.sites.length);
    await allowance.pause();
    try {
      return await simulate(study, dictionary, this.sites, {
        ...quorum,
        colluders: Math.min(colluders, siteCount - 1),
        minSites: 1,
        seed: `plan ${this.draws}`,
        masks: false,
        beforeRound: (parts) => allowance.admit(parts, people, siteCount),
      });
    } catch (error) {
      if (error instanceof BadInput && error.message.startsWith("privacy:")) return undefined;
      throw error;
    }
  }
}

function madeUpFor(setting: Setting, entry: Entry, analysis: PreparedAnalysis): MadeUpPeople {
  const { prepared, dictionary, assumptions } = setting;
  const unfiltered = { ...prepared.study, where: undefined };
  const roles = rolesOf(unfiltered, { ...entry, where: undefined }, dictionary);
  const columns = [...roles.values()]
    .flatMap((role) => findColumn(dictionary, role.name) ?? [])
    .filter((column) => analysis.columns.used.has(column.name));
  const people = new MadeUpPeople(
    columns,
    roles,
    setting.guess,
    randomInterceptOf(entry) !== undefined,
  );
  for (const sentence of people.assumptions()) assumptions.add(sentence);
  return people;
}

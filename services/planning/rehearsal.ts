import { findColumn } from "../data/dictionary.js";
import { BadInput } from "../base/errors.js";
import type { AnalysisResult, Result } from "../results/result.js";
import { publicRandom } from "../numerics/random.js";
import { Budget, type Privacy } from "../privacy/budget.js";
import { simulate, type SimulatedSite } from "../simulation/simulate.js";
import type { Entry, Study } from "../study/schema.js";
import { fractionOf, partOf } from "./budgets.js";
import { MadeUpPeople } from "./made-up.js";
import type { PilotPeople } from "./pilot.js";
import { randomInterceptOf, rolesOf } from "./roles.js";
import type { Setting } from "./setting.js";

/** More sites change the noise only through the share of them that collude, which is kept. */
const MOST_SITES = 10;
const EVERYONE = "1 == 1";

/**
 * Runs a study's analyses together, by the shipped code, on made-up people. They pool their budgets
 * and share their releases, so none can be forecast alone.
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
  /** The runs on the people last drawn, by their budgets. */
  private results = new Map<string, Promise<Result | undefined>>();
  private readonly study: Study;

  constructor(
    private readonly setting: Setting,
    private readonly entries: Entry[],
    mostRows: number,
  ) {
    const { sites, study, analyses } = setting.prepared;
    // Made-up people all pass the filters. One stays, since a method may act on its presence.
    const passed = (where: string | undefined): string | undefined =>
      setting.pilot || where === undefined ? where : EVERYONE;
    this.study = {
      ...{ ...study, sites: undefined, where: passed(study.where) },
      entries: entries.map((entry) => ({ ...entry, where: passed(entry.where) })),
    };
    this.source = setting.pilot ?? madeUpFor(setting, this.study);
    this.people = Math.min(setting.people, Math.ceil(mostRows / this.source.rowsEach));
    this.shrunkBy = setting.people / this.people;
    const comparesSites = analyses.some((analysis) => analysis.comparesSites);
    this.siteCount = comparesSites ? sites.length : Math.min(sites.length, MOST_SITES);
    if (this.shrunkBy > 1) {
      setting.assumptions.add(`Results are scaled up from runs on ${this.people} people.`);
    }
  }

  /** Draws the people whom the next runs share. */
  drawPeople(): void {
    this.results = new Map();
    const random = publicRandom(`plan ${this.draws++}`);
    const upTo = (site: number): number => Math.round((this.people * site) / this.siteCount);
    this.sites = this.setting.prepared.sites.slice(0, this.siteCount).map(({ name }, at) => ({
      name,
      table: this.source.table(upTo(at + 1) - upTo(at), random.fork(name)),
    }));
  }

  /** One analysis's result, under a budget for the whole study. */
  run(entry: Entry, budget: Budget): Promise<AnalysisResult | undefined> {
    const { study } = this.setting.prepared;
    const fraction = this.entries.reduce((sum, one) => sum + fractionOf(study, one), 0);
    return this.resultOf(entry, partOf(budget, fraction, this.shrunkBy));
  }

  runNoiseless(entry: Entry): Promise<AnalysisResult | undefined> {
    const { pure } = this.setting.prepared.budget;
    const huge = Budget.of(pure ? { epsilon: 1e4, delta: 0 } : { rho: 1e6 });
    return this.resultOf(entry, partOf(huge, this.entries.length));
  }

  private async resultOf(entry: Entry, privacy: Privacy): Promise<AnalysisResult | undefined> {
    const key = JSON.stringify(privacy);
    if (!this.results.has(key)) this.results.set(key, this.runUnder(privacy));
    const result = await this.results.get(key);
    return result?.analyses?.[this.entries.indexOf(entry)] ?? result;
  }

  /** Gives nothing where the budget is too small for the study to run at all. */
  private async runUnder(privacy: Privacy): Promise<Result | undefined> {
    const { prepared, dictionary, quorum, allowance } = this.setting;
    const { siteCount, people } = this;
    const colluders = Math.round((quorum.colluders * siteCount) / prepared.sites.length);
    await allowance.pause();
    try {
      return await simulate({ ...this.study, privacy }, dictionary, this.sites, {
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

function madeUpFor(
  { prepared, dictionary, assumptions, guess }: Setting,
  study: Study,
): MadeUpPeople {
  const roles = rolesOf(study, dictionary);
  const columns = [...roles.values()]
    .flatMap((role) => findColumn(dictionary, role.name) ?? [])
    .filter(({ name }) => prepared.analyses.some((analysis) => analysis.columns.used.has(name)));
  const people = new MadeUpPeople(columns, roles, guess, study.entries.some(randomInterceptOf));
  for (const sentence of people.assumptions()) assumptions.add(sentence);
  if (study.entries.some(({ where }) => where))
    assumptions.add("Everyone meets each analysis's own filter.");
  if (study.entries.some(({ fields }) => fields.missing)) assumptions.add("No value is missing.");
  return people;
}

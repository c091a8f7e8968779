import type { Dictionary } from "../data/dictionary.js";
import type { Table } from "../data/table.js";
import { BadInput, unknownName } from "../base/errors.js";
import type { SiteFacts } from "../estimation/federation.js";
import { defaultQuorum, smallestRoster, type Quorum } from "../protocol/secure-sum/quorum.js";
import { prepareStudy, type PreparedStudy } from "../study/prepare.js";
import { parseStudy, type Study } from "../study/schema.js";
import { Allowance, TooLargeToPlan } from "./allowance.js";
import { MULTIPLES } from "./budgets.js";
import { PilotPeople } from "./pilot.js";
import { featuresOf, inventDictionary } from "./roles.js";
import type { PlanGuess, PlanRequest } from "./schema.js";

export interface PlanOptions {
  /** Without one, the plan invents columns that suit the study. */
  dictionary?: Dictionary | undefined;
  /** The sites that hold the data set. */
  sites?: readonly SiteFacts[] | undefined;
  quorum?: Quorum | undefined;
  /** People to resample instead of made-up ones, cast by `dictionary`. */
  pilot?: Table | undefined;
  /** The processor time to aim for. More gives more runs, on more people. */
  seconds?: number | undefined;
  /** The most runs at each budget. */
  runs?: number | undefined;
  /** The other budgets to show, as multiples of the study's ε, in rising order and with 1. */
  multiples?: readonly number[] | undefined;
  /** The most rows to simulate. Default: as many as the time allows. */
  rows?: number | undefined;
}

/** Everything that a plan holds fixed. */
export interface Setting {
  prepared: PreparedStudy;
  dictionary: Dictionary;
  quorum: Quorum;
  people: number;
  guess: PlanGuess;
  pilot: PilotPeople | undefined;
  multiples: readonly number[];
  allowance: Allowance;
  assumptions: Set<string>;
}

const DEFAULTS = { people: 5000, sites: 3, features: 1000, seconds: 1.5 };
/** Preparing an analysis may visit every column, and cannot be interrupted. */
const MOST_COLUMN_VISITS = 400_000;

export async function settle(request: PlanRequest, options: PlanOptions): Promise<Setting> {
  const allowance = new Allowance(options.seconds ?? DEFAULTS.seconds);
  // Made-up people are in no cohort; `guess.people` counts those whom the study would read.
  const study = { ...parseStudy(request.study), cohorts: undefined };
  const { guess = {} } = request;
  const assumptions = new Set<string>();
  const { features = DEFAULTS.features } = guess;
  const dictionary = options.dictionary ?? inventDictionary(study, features);
  const patterns = study.entries.flatMap(featuresOf).filter((text) => /[*?]/.test(text)).length;
  if (patterns > 0 && !options.dictionary) assumptions.add(`There are ${features} features.`);
  if (patterns * Object.keys(dictionary.columns).length > MOST_COLUMN_VISITS) {
    throw new TooLargeToPlan();
  }
  const pilot = options.pilot && (await PilotPeople.of(options.pilot, !!dictionary.person));
  const known = knownSites(study, options.sites);
  const sites = known && guess.sites === undefined ? known : madeUpSites(study, guess);
  const people = guess.people ?? pilot?.size ?? declaredPeople(known) ?? DEFAULTS.people;
  const quorum = options.quorum ?? defaultQuorum(sites.length);
  if (sites.length < smallestRoster(quorum)) {
    const least = smallestRoster(quorum);
    throw new BadInput(`a sum needs at least ${least} sites, and has ${sites.length}`);
  }
  assumptions.add(
    `${people} people${pilot ? `, drawn from the pilot's ${pilot.size},` : study.where ? ", who meet the filter," : ""}` +
      ` are spread evenly over ${sites.length} like sites.`,
  );
  if (pilot && people > pilot.size) {
    assumptions.add("Nobody is more extreme than in the pilot; a longer tail widens intervals.");
  }
  const publicSize = Math.round(people / sites.length);
  const facts = sites.map((site) => ({ ...site, publicSize }));
  await allowance.pause();
  const prepared = prepareStudy(study, dictionary, facts);
  const { multiples = MULTIPLES } = options;
  return { prepared, dictionary, quorum, people, guess, pilot, multiples, allowance, assumptions };
}

function knownSites(study: Study, sites: readonly SiteFacts[] = []): SiteFacts[] | undefined {
  if (sites.length === 0) return undefined;
  const names = new Set(sites.map((site) => site.name));
  const stranger = study.sites?.find((name) => !names.has(name));
  if (stranger !== undefined) throw unknownName("site", stranger, [...names]);
  const asked = new Set(study.sites ?? names);
  return sites.filter((site) => asked.has(site.name));
}

function madeUpSites(study: Study, guess: PlanGuess): SiteFacts[] {
  const length = guess.sites ?? study.sites?.length ?? DEFAULTS.sites;
  return Array.from({ length }, (_, at) => ({ name: `site-${at + 1}`, notCollected: [] }));
}

function declaredPeople(sites: readonly SiteFacts[] = []): number | undefined {
  return sites.reduce((sum, site) => sum + (site.publicSize ?? NaN), 0) || undefined;
}

import { hex } from "../base/canonical.js";
import type { Dictionary } from "../data/dictionary.js";
import { siteData } from "../data/select.js";
import type { Table } from "../data/table.js";
import { BadInput, unknownName } from "../base/errors.js";
import type { SiteFacts } from "../estimation/federation.js";
import type { Result } from "../results/result.js";
import { systemEntropy } from "../privacy/entropy.js";
import { seededEntropy } from "../privacy/seeded.js";
import { defaultQuorum, smallestRoster, type Quorum } from "../protocol/secure-sum/quorum.js";
import { prepareStudy, type PreparedStudy } from "../study/prepare.js";
import { runStudy } from "../study/run.js";
import type { Study } from "../study/schema.js";
import { InProcessBackend, type InProcessOptions, type RoundObserver } from "./backend.js";
import { admittedIn } from "./cohorts.js";
import { factsWanted, readFacts } from "./facts.js";

export interface SimulatedSite {
  name: string;
  table: Table;
  notCollected?: string[];
}

export interface SimulationOptions extends Partial<Quorum> {
  /** Makes noise and partitions repeatable. A seeded result is not private. */
  seed?: string | number | undefined;
  /** False skips the masks, which cancel: the same result, sooner. */
  masks?: boolean;
  /** Takes every site's size as public, as the papers do, even where a method could do without. */
  publicSizes?: boolean;
  observe?: RoundObserver;
  beforeRound?: InProcessOptions["beforeRound"];
}

/** Runs a study over tables in this process, with no steward and no ledger. */
export async function simulate(
  study: Study,
  dictionary: Dictionary,
  everySite: readonly SimulatedSite[],
  options: SimulationOptions = {},
): Promise<Result> {
  const sites = chooseSites(study, everySite);
  const quorum = quorumFor(everySite.length, sites.length, options);
  const entropy = options.seed === undefined ? systemEntropy() : seededEntropy(options.seed);
  const admitted = await Promise.all(
    sites.map(({ table }) => admittedIn(table, dictionary, study.cohorts)),
  );
  const data = sites.map(({ name, table }, at) =>
    siteData(table, { site: name, dictionary, key: entropy.bytes(32), admitted: admitted[at] }),
  );
  const prepared = await prepareSimulation(study, dictionary, sites, options);
  const { masks = true, observe, beforeRound } = options;
  const backend = new InProcessBackend(prepared, data, {
    quorum,
    entropy,
    masks,
    observe,
    beforeRound,
  });
  const roster = sites.map((site) => site.name);
  const result = await runStudy(prepared, backend, { seed: hex(entropy.bytes(16)), roster });
  return { ...result, simulated: options.seed === undefined ? "unseeded" : "seeded" };
}

function chooseSites(study: Study, sites: readonly SimulatedSite[]): readonly SimulatedSite[] {
  if (sites.length === 0) throw new BadInput("a study needs at least one site");
  const names = sites.map((site) => site.name);
  const stranger = study.sites?.find((name) => !names.includes(name));
  if (stranger !== undefined) throw unknownName("site", stranger, names);
  return sites.filter((site) => study.sites?.includes(site.name) ?? true);
}

function quorumFor(known: number, chosen: number, options: Partial<Quorum>): Quorum {
  const usual = defaultQuorum(known);
  const {
    colluders = usual.colluders,
    minSites = usual.minSites,
    sitesPerPerson = usual.sitesPerPerson,
  } = options;
  const quorum = { colluders, minSites, sitesPerPerson };
  if (!Object.values(quorum).every(Number.isInteger) || colluders < 0 || sitesPerPerson < 1) {
    throw new BadInput("colluders must be a whole number from 0, and sitesPerPerson from 1");
  }
  if (chosen >= smallestRoster(quorum)) return quorum;
  throw new BadInput(`a sum needs at least ${smallestRoster(quorum)} sites, and has ${chosen}`);
}

/** Prepares the study, declaring on the stewards' behalf whatever facts its methods ask for. */
async function prepareSimulation(
  study: Study,
  dictionary: Dictionary,
  sites: readonly SimulatedSite[],
  { publicSizes }: SimulationOptions,
): Promise<PreparedStudy> {
  const facts: SiteFacts[] = sites.map(({ name, notCollected = [] }) => ({ name, notCollected }));
  const draft = prepareStudy(study, dictionary, facts);
  const wanted = factsWanted(draft, publicSizes);
  if (!wanted) return draft;
  for (const [at, site] of facts.entries()) {
    Object.assign(site, await readFacts(wanted, sites[at]!.table, dictionary));
  }
  return prepareStudy(study, dictionary, facts);
}

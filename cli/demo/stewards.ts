// The demo has no stewards, so it writes each site's configuration as a generous one would.
import { trustSchema } from "../../services/estimation/federation.js";
import { Budget, type Privacy } from "../../services/privacy/budget.js";
import { addCosts, describeCost, fitsCap } from "../../services/privacy/cost.js";
import { factsWanted, readFacts } from "../../services/simulation/facts.js";
import type { PreparedStudy } from "../../services/study/prepare.js";
import { openSource } from "../../site-agent/data/source.js";
import type { SiteFiles } from "../site-files.js";

const USUAL_CAP = { epsilon: 5 };
const LARGEST = 1e9;

/** Room for the study twice over, and no less than the usual cap. */
export function capFor({ reservation, budget }: PreparedStudy): Privacy {
  const twice = addCosts(reservation, reservation);
  if (fitsCap(twice, USUAL_CAP)) return USUAL_CAP;
  const { rho, epsilon } = describeCost(twice, budget.delta);
  return budget.pure ? { epsilon: Math.min(epsilon, LARGEST) } : { rho: Math.min(rho, LARGEST) };
}

/** A budget of the study's own kind that takes all of the cap. */
export function allOf(cap: Privacy, { budget }: PreparedStudy): Privacy {
  return budget.pure
    ? { epsilon: cap.epsilon, delta: 0 }
    : { rho: Budget.of(cap).rho, delta: budget.delta };
}

export type SiteSettings = Record<"policy" | "datasets", object>;

export async function siteConfigs(
  files: SiteFiles,
  prepared: PreparedStudy,
): Promise<Record<string, SiteSettings>> {
  const { dictionary } = files;
  const budget = capFor(prepared);
  const budgets = { budget, outcomeBudget: budget, localBudget: budget };
  const policy = { ...budgets, approval: "automatic", trust: trustSchema.options, bySite: true };
  const wanted = factsWanted(prepared);
  const configs: Record<string, SiteSettings> = {};
  for (const { name, source } of files.sites) {
    const opened = wanted && (await openSource(source, dictionary, "."));
    const facts =
      opened && (await readFacts(wanted, opened.table, dictionary).finally(() => opened.close()));
    const publicTotals: Record<string, Record<string, number>> = {};
    for (const { column, level, people } of facts?.publicTotals ?? []) {
      publicTotals[column] = { ...publicTotals[column], [level]: people };
    }
    const dataset = {
      dictionary,
      source,
      version: "demo",
      publicSize: facts?.publicSize,
      publicTotals,
    };
    configs[name] = { policy, datasets: { [prepared.study.dataset ?? "demo"]: dataset } };
  }
  return configs;
}

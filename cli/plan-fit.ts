// The part of a plan that only the federation knows.
import type { StudyDocument } from "../clients/typescript/client.js";
import { messageOf } from "../services/base/errors.js";
import type { PlanOptions } from "../services/planning/index.js";
import type { Fit } from "../services/planning/schema.js";
import { formatLoss } from "../services/base/numbers.js";
import { connect, type ConnectOptions } from "./connect.js";
import { print, say } from "./output.js";

interface Answer {
  fit: Fit | undefined;
  setting: PlanOptions;
}

export const UNASKED: Answer = { fit: undefined, setting: {} };

/** A forecast needs no coordinator, so one that cannot be asked is only remarked on. */
export async function askFederation(
  study: StudyDocument,
  options: ConnectOptions,
): Promise<Answer> {
  try {
    const client = await connect(options);
    const fit = await client.fit(study);
    // Without a figure, the study could not be read under any site's dictionary.
    if (!fit.most) return { fit, setting: {} };
    const datasets = await client.datasets();
    const { dictionary, sites } =
      datasets.find(({ name }) => name === study.dataset) ?? datasets[0]!;
    const { colluders, minSites, sitesPerPerson } = (await client.manifest()).manifest;
    return { fit, setting: { dictionary, sites, quorum: { colluders, minSites, sitesPerPerson } } };
  } catch (error) {
    say(`The sites' rules and budgets were not checked: ${messageOf(error)}`);
    return UNASKED;
  }
}

export function printFit(fit: Fit | undefined): void {
  if (!fit) return;
  const { fits, reason, most, notes } = fit;
  const largest = most?.epsilon ? [`The most that fits is ${formatLoss(most)}.`] : [];
  const lines = [fits ? "Yes." : `No: ${reason}.`, ...largest, ...notes];
  print(`Fits:     ${lines.join("\n          ")}`);
}

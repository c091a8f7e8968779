import type { Forecast } from "../methods/define.js";
import { publicRandom } from "../numerics/random.js";
import type { Budget } from "../privacy/budget.js";
import { seededEntropy } from "../privacy/seeded.js";
import { InProcessBackend } from "../simulation/backend.js";
import { StudyFederation } from "../study/federation.js";
import { prepareStudy } from "../study/prepare.js";
import type { Entry } from "../study/schema.js";
import { alone, atEpsilon, fractionOf, lossOf, partOf } from "./budgets.js";
import type { Expectation } from "./expectation.js";
import type { Setting } from "./setting.js";

function forecastAt(setting: Setting, entry: Entry, budget: Budget): Forecast {
  const { study, sites } = setting.prepared;
  const privacy = partOf(budget, fractionOf(study, entry));
  const prepared = prepareStudy(alone(study, entry, privacy), setting.dictionary, sites);
  const options = { quorum: setting.quorum, entropy: seededEntropy("plan"), masks: false };
  const backend = new InProcessBackend(prepared, [], options);
  const progress = { step: 0, roster: sites.map((site) => site.name) };
  const federation = new StudyFederation(prepared, 0, backend, progress, publicRandom("plan"));
  const guess = { people: setting.people, effect: setting.guess.effect };
  return prepared.analyses[0]!.forecast!(guess, federation);
}

const powerIn = ({ power }: Forecast["details"]): number | undefined =>
  typeof power === "number" ? power : undefined;

/** For a method that works out its own prospects. Other budgets are tried while time lasts. */
export async function forecast(setting: Setting, entry: Entry): Promise<Expectation> {
  const { prepared, allowance } = setting;
  await allowance.pause();
  const own = forecastAt(setting, entry, prepared.budget);
  const curve: Expectation["curve"] = [];
  for (const multiple of setting.multiples) {
    if (multiple !== 1 && allowance.used > 1) continue;
    if (multiple !== 1) await allowance.pause();
    const budget = atEpsilon(prepared.budget, multiple * prepared.budget.epsilon);
    const { details } = multiple === 1 ? own : forecastAt(setting, entry, budget);
    curve.push({ ...lossOf(budget), power: powerIn(details), details });
  }
  const { warnings, details, tooSmall = false } = own;
  return { runs: 0, curve, estimates: [], power: powerIn(details), details, tooSmall, warnings };
}

/** A simulation's figures, with what the method's own forecast adds. */
export function withForecast(simulated: Expectation, own: Expectation | undefined): Expectation {
  if (!own) return simulated;
  return {
    ...simulated,
    details: own.details,
    tooSmall: simulated.tooSmall || own.tooSmall,
    warnings: [...own.warnings, ...simulated.warnings],
  };
}

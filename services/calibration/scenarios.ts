import type { CalibrationCase, Claim } from "../methods/calibration-case.js";
import { METHODS } from "../methods/registry.js";
import { covers, keepsFdr, keepsLevel, type Check } from "./checks.js";
import { COHORTS, type Cohort } from "./cohorts.js";

export interface Scenario {
  name: string;
  /** A study without its `privacy`. */
  study: { method: string; [field: string]: unknown };
  cohort: Cohort;
  checks: Check[];
}

function checkOf(claim: Claim): Check {
  if ("covers" in claim) return covers(claim.covers, claim.truth);
  return "isNull" in claim ? keepsLevel(claim.isNull) : keepsFdr(claim.isFalse);
}

async function scenariosOf({ name: method }: { name: string }): Promise<Scenario[]> {
  const path = `../methods/${method}/calibration.js`;
  const { cases } = (await import(path)) as { cases: CalibrationCase[] };
  return cases.map(([variant, fields, claims, cohort = "patients"]) => ({
    name: variant ? `${method}/${variant}` : method,
    study: { method, ...COHORTS[cohort].fields, ...fields },
    cohort: COHORTS[cohort],
    checks: claims.map(checkOf),
  }));
}

export const SCENARIOS: readonly Scenario[] = (await Promise.all(METHODS.map(scenariosOf))).flat();

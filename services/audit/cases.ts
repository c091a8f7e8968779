/** What is audited. A test fails if a method, an option, a statistic or a query has no case. */
import {
  BOUNDED,
  DISTRIBUTED,
  PURE,
  type CaseOptions,
  type MethodCase,
  type WorldName,
} from "../methods/audit-case.js";
import { METHODS } from "../methods/registry.js";
import { parseStudy } from "../study/schema.js";
import type { AuditCase, World } from "./case.js";
import { changedRecord, changedTrio, families, unrelated } from "./worlds/genomes.js";
import { changedOutcome, lopsided, patients, travellers, twins } from "./worlds/patients.js";

/**
 * Large, so that tiny data sets reach every round; but below what the default number of runs can
 * prove of a mechanism with no noise, which is ρ = 2.3 or ε = 2.5.
 */
const GAUSSIAN = { rho: 2 };
const LAPLACE = { epsilon: 2, delta: 0 };

const WORLDS: Record<WorldName, World> = {
  ...{ patients, lopsided, twins, travellers, changedOutcome },
  ...{ unrelated, families, changedRecord, changedTrio },
};

export function casesOf(title: string, fields: object, options: CaseOptions = {}): AuditCase[] {
  const { world = "patients", trusts = ["distributed", "curator"], pure, quorum = {} } = options;
  return trusts.flatMap((trust) =>
    (trust === "local" ? [LAPLACE] : pure ? [GAUSSIAN, LAPLACE] : [GAUSSIAN]).map((privacy) => ({
      name: [title, trust, ...(privacy === LAPLACE ? ["pure"] : [])].join("/"),
      study: parseStudy({ dataset: "audit", ...fields, trust, privacy }),
      world: WORLDS[world],
      quorum,
      idle: options.idle,
    })),
  );
}

const counts = (filters: string[]): object => ({
  analyses: filters.map((where, at) => ({ name: `count ${at}`, method: "count", where })),
});
const mean = { method: "mean", ...BOUNDED };

/** What has defeated systems that only refuse small counts, and the sites' worst conspiracies. */
const attacks = [
  casesOf("attack/two-filters", counts(["y > -100", "y > -100 and y < 100"])),
  casesOf("attack/one-person", { ...mean, where: "y > 100" }),
  casesOf("attack/one-site", { method: "count", where: 'ward == "east"', by: "site" }),
  casesOf("attack/averaging", counts(Array<string>(10).fill("y > -100")), PURE),
  casesOf(
    "attack/all-others-collude",
    { method: "count" },
    { ...DISTRIBUTED, ...PURE, quorum: { colluders: 2 } },
  ),
  casesOf("attack/person-at-two-sites", mean, {
    world: "travellers",
    quorum: { sitesPerPerson: 2 },
  }),
].flat();

/** Analyses that share their rounds, and one bound on each person. */
const together = casesOf("together", {
  analyses: [
    { name: "linear", method: "regression", formula: "y ~ x", where: "x > 0" },
    { name: "hazards", method: "survival", time: "days", event: "died", group: "arm" },
    { name: "mean", ...mean },
  ],
});

async function casesFor(method: string): Promise<AuditCase[]> {
  const file = `../methods/${method}/audit.js`;
  const { cases } = (await import(/* @vite-ignore */ file)) as { cases: MethodCase[] };
  return cases.flatMap(([variant, fields, options]) =>
    casesOf(variant ? `${method}/${variant}` : method, { method, ...fields }, options),
  );
}

export async function auditCases(): Promise<AuditCase[]> {
  const own = await Promise.all(METHODS.map(({ name }) => casesFor(name)));
  return [...own.flat(), ...together, ...attacks];
}

import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { z } from "zod";
import { audit } from "../../services/audit/audit.js";
import { auditCases } from "../../services/audit/cases.js";
import { METHODS } from "../../services/methods/registry.js";
import { STATISTICS } from "../../services/statistics/registry.js";

const AUDIT_CASES = await auditCases();

const BRIEFLY = { runs: 2, patience: 0, seed: "ci" };

const verdicts = new Map();
function verdictOf(auditCase) {
  if (!verdicts.has(auditCase)) verdicts.set(auditCase, audit(auditCase, BRIEFLY));
  return verdicts.get(auditCase);
}

const entries = AUDIT_CASES.flatMap(({ study }) =>
  study.entries.map((entry) => ({ ...entry, trust: study.trust, privacy: study.privacy })),
);

function pooledQueries() {
  const folder = new URL("../../services/statistics/", import.meta.url);
  const sources = readdirSync(folder, { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => readFileSync(new URL(name, folder), "utf8"));
  return [...sources.join("").matchAll(/pooledQuery\(\s*"([^"]+)"/g)].map(([, name]) => name);
}

describe("the audit", () => {
  it.each(AUDIT_CASES.map((one) => [one.name, one]))("passes %s", async (_, auditCase) => {
    const { breaches, met } = await verdictOf(auditCase);
    expect(breaches).toEqual([]);
    expect(met).not.toEqual([]);
  });

  it("names each case once", () => {
    expect(new Set(AUDIT_CASES.map(({ name }) => name)).size).toBe(AUDIT_CASES.length);
  });

  it("meets every statistic and every pooled query", async () => {
    const met = new Set();
    for (const auditCase of AUDIT_CASES) {
      for (const name of (await verdictOf(auditCase)).met) met.add(name);
    }
    const all = [...STATISTICS.map(({ kind }) => kind), ...pooledQueries()];
    expect([...met].sort()).toEqual(all.sort());
  });

  it("drives every block past half of its bound, and none past it", async () => {
    const furthest = {};
    for (const auditCase of AUDIT_CASES) {
      const keys = Object.keys((await verdictOf(auditCase)).moves);
      if (keys.every((key) => furthest[key] > 0.5)) continue;
      const { moves } = await audit(auditCase, { ...BRIEFLY, patience: 60 });
      for (const key of keys) furthest[key] = Math.max(furthest[key] ?? 0, moves[key]);
    }
    expect(Object.entries(furthest).filter(([, share]) => !(share > 0.5 && share <= 1))).toEqual(
      [],
    );
  });
});

describe.each(METHODS.map((method) => [method.name, method]))("%s", (_, method) => {
  const own = entries.filter((entry) => entry.method === method);

  it("has a case under each kind of trust, and one with delta 0", () => {
    expect(new Set(own.map(({ trust }) => trust))).toEqual(new Set(method.trusts));
    expect(own.some(({ privacy }) => privacy.delta === 0)).toBe(true);
  });

  it("has a case for each choice of each field", () => {
    const { properties } = z.toJSONSchema(method.fields, { io: "input", unrepresentable: "any" });
    // All methods share the code that reduces a person's rows, so any method's case will do.
    const users = (field) => (field === "perPerson" ? entries : own);
    const missing = Object.entries(properties).flatMap(([field, { enum: choices = [] }]) =>
      choices
        .filter((choice) => !users(field).some(({ fields }) => fields[field] === choice))
        .map((choice) => `${field}: ${choice}`),
    );
    expect(missing).toEqual([]);
  });
});

import { audit, type Verdict } from "../services/audit/audit.js";
import { FALSE_ALARM } from "../services/audit/bounds.js";
import type { AuditCase } from "../services/audit/case.js";
import { AUDIT_CASES } from "../services/audit/cases/index.js";
import { named } from "./named.js";
import { print, printJson } from "./output.js";

export interface AuditCommandOptions {
  runs: number;
  seed?: string;
  list?: boolean;
  json?: boolean;
}

const SYMBOLS = { epsilon: "ε", mu: "μ", rho: "ρ" };
const TITLES = ["claimed", "at least", "move", "noise"];

export async function runAudit(
  names: string[],
  { list, json, ...options }: AuditCommandOptions,
  known: readonly AuditCase[] = AUDIT_CASES,
): Promise<void> {
  const cases = named("audit case", known, names);
  const all = cases.map(({ name }) => name);
  if (list) return json ? printJson(all) : print(all.join("\n"));
  const width = Math.max(...all.map(({ length }) => length));
  const line = (name: string, cells: string[]): string =>
    name.padEnd(width) + cells.map((cell) => cell.padStart(10)).join("");
  if (!json) print(line("case", TITLES));
  const verdicts: Verdict[] = [];
  for (const auditCase of cases) {
    const verdict = await audit(auditCase, options);
    verdicts.push(verdict);
    if (json) continue;
    print(line(verdict.name, cellsOf(verdict)));
    for (const breach of verdict.breaches) print(`  BREACH: ${breach}`);
  }
  const breached = verdicts.filter(({ breaches }) => breaches.length > 0).map(({ name }) => name);
  const confidence = 1 - FALSE_ALARM;
  if (json) printJson({ ...options, confidence, passed: breached.length === 0, cases: verdicts });
  else print(`\n${options.runs} runs a neighbour; each bound has ${100 * confidence}% confidence.`);
  if (breached.length > 0) throw new Error(`the audit found a breach in ${breached.join(", ")}`);
  if (!json) print(`No breach in ${cases.length === 1 ? "this case" : `${cases.length} cases`}.`);
}

function cellsOf({ measure, claimed, atLeast, moves, noise }: Verdict): string[] {
  const shares = Object.values(moves);
  const move = shares.length > 0 ? Math.max(...shares) : undefined;
  const figures = [atLeast, move, noise].map((figure) => figure?.toFixed(2) ?? "-");
  return [`${SYMBOLS[measure]} ${claimed.toFixed(2)}`, ...figures];
}

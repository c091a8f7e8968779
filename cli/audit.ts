import { audit, entropyFor, type Verdict } from "../services/audit/audit.js";
import { FALSE_ALARM } from "../services/audit/bounds.js";
import type { AuditCase } from "../services/audit/case.js";
import { auditCases } from "../services/audit/cases.js";
import { LAWS, testLaw, type LawVerdict } from "../services/audit/laws.js";
import { FILE_CASES, type FileCase } from "./audit-files.js";
import { named } from "./named.js";
import { print, printJson } from "./output.js";

export interface AuditCommandOptions {
  runs: number;
  seed?: string;
  allowInconclusive?: boolean;
  list?: boolean;
  json?: boolean;
}

const SYMBOLS = { epsilon: "ε", mu: "μ", rho: "ρ" };
const TITLES = ["claimed", "at least", "move", "noise", "verdict"];
const MOST_NAMED = 10;

type Finding = Pick<Verdict, "name" | "breaches" | "inconclusive">;

export async function runAudit(
  names: string[],
  { list, json, allowInconclusive, ...options }: AuditCommandOptions,
  known?: readonly AuditCase[],
): Promise<void> {
  const cases: readonly (AuditCase | FileCase)[] = known ?? [
    ...(await auditCases()),
    ...FILE_CASES,
  ];
  const chosen = new Set(named("audit case", [...cases, ...(known ? [] : LAWS)], names));
  const all = [...chosen].map(({ name }) => name);
  if (list) return json ? printJson(all) : print(all.join("\n"));
  const width = Math.max(...[...chosen, ...LAWS].map(({ name }) => name.length));
  const line = (name: string, cells: string[]): string =>
    name.padEnd(width) +
    cells.map((cell, at) => (at < 4 ? cell.padStart(10) : `  ${cell}`)).join("");
  function show<Found extends Finding>(found: Found, cells: string[]): Found {
    if (json) return found;
    const { name, breaches, inconclusive } = found;
    const verdict =
      breaches.length > 0 ? "BREACH" : inconclusive.length > 0 ? "inconclusive" : "passed";
    print(line(name, [...cells, verdict]));
    for (const breach of breaches) print(`  BREACH: ${breach}`);
    for (const doubt of inconclusive) print(`  inconclusive: ${doubt}`);
    return found;
  }

  if (!json) print(line("case", TITLES));
  const verdicts: Verdict[] = [];
  for (const auditCase of cases.filter((one) => chosen.has(one))) {
    const run = (one: AuditCase): Promise<Verdict> => audit(one, options);
    const verdict = await ("withFiles" in auditCase ? auditCase.withFiles(run) : run(auditCase));
    verdicts.push(show(verdict, cellsOf(verdict)));
  }
  // A case's verdict rests on the laws of the mechanisms that it used.
  const used = new Set(verdicts.flatMap(({ mechanisms }) => mechanisms));
  const laws: LawVerdict[] = [];
  for (const law of LAWS.filter((one) => chosen.has(one) || used.has(one.mechanism))) {
    const verdict = await testLaw(law, options.runs, entropyFor(law.name, options.seed));
    laws.push(show(verdict, ["-", "-", "-", "-"]));
  }

  const findings = [...verdicts, ...laws];
  const breached = findings.filter(({ breaches }) => breaches.length > 0);
  const doubted = findings.filter(({ inconclusive }) => inconclusive.length > 0);
  const passed = breached.length === 0 && doubted.length === 0;
  const confidence = 1 - FALSE_ALARM;
  if (json) printJson({ ...options, confidence, passed, cases: verdicts, laws });
  else print(`\n${options.runs} runs a neighbour; each bound has ${100 * confidence}% confidence.`);
  if (breached.length > 0) throw new Error(`the audit found a breach in ${listed(breached)}`);
  if (!passed && !allowInconclusive) {
    throw new Error(
      `the audit is inconclusive in ${listed(doubted)}; give it more --runs, or --allow-inconclusive`,
    );
  }
  const counted = findings.length === 1 ? "this case" : `${findings.length} cases`;
  if (!json)
    print(`No breach in ${counted}${passed ? "" : `, but ${doubted.length} inconclusive`}.`);
}

function listed(findings: Finding[]): string {
  const names = findings.slice(0, MOST_NAMED).map(({ name }) => name);
  return (
    names.join(", ") +
    (findings.length > MOST_NAMED ? ` and ${findings.length - MOST_NAMED} more` : "")
  );
}

function cellsOf({ measure, claimed, atLeast, moves, noise }: Verdict): string[] {
  const shares = Object.values(moves);
  const move = shares.length > 0 ? Math.max(...shares) : undefined;
  const figures = [atLeast, move, noise].map((figure) => figure?.toFixed(2) ?? "-");
  return [`${SYMBOLS[measure]} ${claimed.toFixed(2)}`, ...figures];
}

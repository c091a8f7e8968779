// Checks receipts and audit logs.
import { auditLogSchema, verifyLog, type AuditLog } from "../services/protocol/audit-log.js";
import { canonicalJson } from "../services/base/canonical.js";
import { BadInput } from "../services/base/errors.js";
import { parseInput } from "../services/base/parse.js";
import { formatLoss } from "../services/base/numbers.js";
import { whatWasChecked } from "../services/protocol/receipt/check.js";
import { verifyReceipt } from "../services/protocol/receipt/verify.js";
import { SiteFolder } from "../site-agent/folder.js";
import { checkedLog } from "../site-agent/reconcile.js";
import { knownEndAt } from "./ends.js";
import { readJsonFile } from "./files.js";
import { print, printJson, printTable, say } from "./output.js";

export interface VerifyOptions {
  result?: string;
  manifest?: string;
  key?: string;
  json?: boolean;
}

export async function verify(path: string, options: VerifyOptions): Promise<void> {
  const document = (await readJsonFile(path)) as { kind?: unknown; result?: unknown } | null;
  if (document?.kind === "veilsum-audit-log") return verifyExportedLog(document, options);
  if (document?.kind !== "veilsum-receipt") {
    throw new BadInput(
      `${path} is neither a receipt nor an audit log; \`veilsum studies ID --receipt FILE\` saves one`,
    );
  }
  const verified = await verifyReceipt(document);
  const { study, analyst, manifestFingerprint, charged, guarantee } = verified;
  if (options.manifest !== undefined && options.manifest.toLowerCase() !== manifestFingerprint) {
    throw new BadInput(`the receipt is from another manifest, ${manifestFingerprint}`);
  }
  if (
    options.result &&
    canonicalJson(await readJsonFile(options.result)) !== canonicalJson(document.result)
  ) {
    throw new BadInput(`${options.result} is not the result in the receipt`);
  }
  if (options.json) return printJson(verified);
  print(`The receipt of study ${study}, asked by ${analyst}, holds.`);
  for (const sentence of whatWasChecked(verified)) print(sentence);
  printTable([
    ["site", "charged"],
    ...Object.entries(charged).map(([site, cost]) => [site, formatLoss(cost)]),
  ]);
  for (const sentence of guarantee.statement) print(sentence);
  if (options.manifest === undefined)
    print(`Check with a steward that the manifest is ${manifestFingerprint}`);
}

function verifyExportedLog(document: unknown, options: VerifyOptions): void {
  const log = parseInput(auditLogSchema, document, "audit log");
  verifyLog(log);
  const { key, entries } = log;
  if (options.key !== undefined && options.key !== key)
    throw new BadInput(`the log is signed by another key, ${key}`);
  if (options.json) return printJson({ key, entries: entries.length });
  print(
    `The log's ${entries.length} entries are whole, up to ${entries.at(-1)!.time}, and signed by ${key}`,
  );
}

export async function showLog({ dir, json }: { dir: string; json?: boolean }): Promise<void> {
  const log =
    knownEndAt(dir) === "site"
      ? await new SiteFolder(dir).withBooks(checkedLog)
      : await coordinatorLog(dir);
  if (json) return printJson(log);
  for (const { sequence, time, event } of log.entries) print(`${sequence} ${time} ${event}`);
  say(`All ${log.entries.length} entries are whole.`);
}

async function coordinatorLog(dir: string): Promise<AuditLog> {
  const { CoordinatorFolder } = await import("../coordinator/setup/folder.js");
  const log = await new CoordinatorFolder(dir).withStore((store) => store.auditLog());
  verifyLog(log);
  return log;
}

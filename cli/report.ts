import { existsSync } from "node:fs";
import { writeFile } from "node:fs/promises";
import { parseHTML } from "linkedom";
import { BadInput } from "../services/base/errors.js";
import { resultSchema, type Result } from "../services/results/result.js";
import { parseInput } from "../services/base/parse.js";
import { contentsOf } from "../services/present/report/contents.js";
import { reportHtml, type ReportSource } from "../services/present/report/index.js";
import type { Receipt } from "../services/protocol/receipt/schema.js";
import { STUDY_ID } from "../services/protocol/wire/messages.js";
import type { ConnectOptions } from "./connect.js";
import { writeExports, type Exports } from "./exports.js";
import { readJsonFile, writeOut } from "./files.js";
import { say } from "./output.js";

export type ReportOptions = ConnectOptions &
  Exports & { out?: string; study?: string; figures?: string; docx?: string };

export async function report(given: string, options: ReportOptions): Promise<void> {
  const { out, csv, plink, figures, docx } = options;
  const isId = STUDY_ID.test(given) && !existsSync(given);
  const [read, finished] = isId ? await fetchReceipt(given, options) : [await readJsonFile(given)];
  const isReceipt = (read as { kind?: unknown } | null)?.kind === "veilsum-receipt";
  if (isReceipt && options.study !== undefined)
    throw new BadInput("--study goes with a result's file; a receipt has its study in it");
  const source = isReceipt
    ? { ...(await fromReceipt(read)), finished }
    : await fromResult(read, given, options.study);

  writeExports(source.result, options);
  if (figures !== undefined || docx !== undefined) await writeForPaper(source, options);
  if (out === undefined && (csv ?? plink ?? figures ?? docx) !== undefined)
    return sayWarnings(source.result);
  const { document } = parseHTML("<html></html>") as unknown as {
    document: Parameters<typeof reportHtml>[1];
  };
  const page = reportHtml(source, document);
  if (out === undefined) process.stdout.write(page);
  else await writeOut(out, page).then(() => say(`Wrote ${out}.`));
}

async function writeForPaper(
  source: ReportSource,
  { figures, docx }: ReportOptions,
): Promise<void> {
  const { paint, writeFigures } = await import("./figures.js");
  const contents = contentsOf(source);
  if (figures !== undefined) {
    const charts = contents.sections.flatMap((section) => section.charts);
    await writeFigures(figures, charts);
    say(
      `Wrote ${charts.length} figure${charts.length === 1 ? "" : "s"} to ${figures}, as SVG and PNG.`,
    );
  }
  if (docx === undefined) return;
  const { reportDocx } = await import("../services/present/report/word.js");
  await writeFile(docx, new Uint8Array(await reportDocx(contents, paint)));
  say(`Wrote ${docx}.`);
}

/** A table of estimates, or a figure, has no place for them. */
function sayWarnings(result: Result): void {
  for (const { warnings } of [result, ...(result.analyses ?? [])])
    for (const warning of warnings) say(`Warning: ${warning}`);
}

/** With the time at which the study ended. */
async function fetchReceipt(id: string, options: ConnectOptions): Promise<[Receipt, string?]> {
  const { connect } = await import("./connect.js");
  const { awaitResult } = await import("./analyst.js");
  const client = await connect(options);
  const view = await client.study(id);
  await awaitResult(client, view);
  return [await client.receipt(id), view.finished ?? new Date().toISOString()];
}

async function fromReceipt(document: unknown): Promise<ReportSource> {
  const { verifyReceipt } = await import("../services/protocol/receipt/verify.js");
  const checked = await verifyReceipt(document);
  const receipt = document as Receipt;
  const result = parseInput(resultSchema, receipt.result, "the receipt's result");
  return { ...receipt, result, checked, id: checked.study, analyst: checked.analyst };
}

async function fromResult(
  document: unknown,
  path: string,
  studyPath?: string,
): Promise<ReportSource> {
  if (!Array.isArray((document as Partial<Result> | null)?.estimates))
    throw new BadInput(`${path} is neither a result nor a receipt; --json prints a result`);
  const result = parseInput(resultSchema, document, path);
  if (studyPath === undefined) return { result };

  const { readStudyFile } = await import("./study-file.js");
  const { parseStudy } = await import("../services/study/schema.js");
  const study = await readStudyFile(studyPath);
  const { entries, trust } = parseStudy(study);
  const asked = entries.map(({ name, method }) => [name, method.name]);
  const answered = (result.analyses ?? [{ ...result, name: result.method }]).map(
    ({ name, method }) => [name, method],
  );
  if (JSON.stringify(asked) !== JSON.stringify(answered) || trust !== result.privacy.trust)
    throw new BadInput(`${path} is not a result of the study in ${studyPath}`);
  return { result, study };
}

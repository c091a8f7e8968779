// What the analyst's commands do.
import { stringify } from "yaml";
import { resultOf, type Client } from "../clients/typescript/client.js";
import type { StudyView } from "../services/api/schemas.js";
import { unknownName } from "../services/base/errors.js";
import { amongOf } from "../services/present/summary.js";
import { joined } from "../services/present/words.js";
import { SigningKey } from "../services/protocol/identity/keys.js";
import type { Result } from "../services/results/result.js";
import { formatNumber } from "../services/base/numbers.js";
import { parseStudy } from "../services/study/schema.js";
import { budgetTable } from "./budget-table.js";
import { connect, type ConnectOptions } from "./connect.js";
import { writeOut } from "./files.js";
import { print, printJson, printTable, say } from "./output.js";
import { printResult } from "./result.js";
import { writeExports, type Exports } from "./exports.js";
import { progressPrinter } from "./progress.js";
import { readStudyFile } from "./study-file.js";

export type Options = ConnectOptions & { json?: boolean };
export type RunOptions = Options & Exports & { wait: boolean; receipt?: string };

export async function run(path: string, options: RunOptions): Promise<void> {
  const study = await readStudyFile(path);
  parseStudy(study);
  const client = await connect(options);
  const submitted = await client.submit(study);
  if (!options.wait) return options.json ? printJson(submitted) : print(submitted.id);
  const reused = submitted.reused
    ? ": an identical study's result, for free (`fresh: true` asks anew)"
    : "";
  say(`Study ${submitted.id}${reused}`);
  await finish(client, submitted, options);
}

/** Waits for a study if it is still under way, and prints its result. */
export async function show(id: string, options: RunOptions): Promise<void> {
  const client = await connect(options);
  await finish(client, await client.study(id), options);
}

export async function awaitResult(client: Client, view: StudyView): Promise<Result> {
  return resultOf(
    view.finished ? view : await client.wait(view.id, { onProgress: progressPrinter() }),
  );
}

async function finish(client: Client, view: StudyView, options: RunOptions): Promise<void> {
  const { id } = view;
  const result = await awaitResult(client, view);
  printResult(result, options.json);
  writeExports(result, options);
  if (options.receipt) await writeOut(options.receipt, JSON.stringify(await client.receipt(id)));
}

export async function studies(options: Options & { limit: number }): Promise<void> {
  const list = await (await connect(options)).studies({ limit: options.limit });
  if (options.json) return printJson(list);
  if (list.length === 0) return say("No studies yet.");
  printTable([
    ["id", "created", "state", "analyst", "data set", "ε", "study"],
    ...list.map((study) => {
      const { id, created, state, analyst, dataset, cost, name, question } = study;
      return [
        ...[id, created.slice(0, 16).replace("T", " "), state, analyst, dataset],
        ...[formatNumber(cost.epsilon), joined([name ?? question, amongOf(study)], ", ")],
      ];
    }),
  ]);
}

export async function cancel(id: string, options: Options): Promise<void> {
  const view = await (await connect(options)).cancel(id);
  if (options.json) printJson(view);
  else print(`Study ${view.id} is ${view.state}.`);
}

export async function budget(options: Options): Promise<void> {
  const lines = await (await connect(options)).budgets();
  if (options.json) printJson(lines);
  else for (const line of budgetTable(lines)) print(line);
}

export async function sites(options: Options): Promise<void> {
  const list = await (await connect(options)).sites();
  if (options.json) return printJson(list);
  printTable([
    ["site", "state", "manifest", "data sets"],
    ...list.map(({ name, state, problem, acceptedManifest, datasets }) => [
      ...[name, problem ?? state, acceptedManifest ? "accepted" : "not accepted"],
      datasets.join(", "),
    ]),
  ]);
}

export async function datasets(name: string | undefined, options: Options): Promise<void> {
  const list = await (await connect(options)).datasets();
  if (name !== undefined) {
    const dataset = list.find((known) => known.name === name);
    if (!dataset)
      throw unknownName(
        "data set",
        name,
        list.map((known) => known.name),
      );
    return options.json
      ? printJson(dataset.dictionary)
      : print(stringify(dataset.dictionary).trimEnd());
  }
  if (options.json) return printJson(list);
  printTable([
    ["data set", "columns", "sites", "another dictionary"],
    ...list.map(({ name, dictionary, sites, mismatched }) => [
      ...[name, Object.keys(dictionary.columns).length],
      ...[sites.map((site) => site.name).join(", "), mismatched.join(", ")],
    ]),
  ]);
}

export async function makeKey(path: string): Promise<void> {
  const key = SigningKey.generate();
  await writeOut(path, key.toPem(), true);
  say(`Wrote ${path}; keep it secret. Give the stewards its public half:`);
  print(key.publicKey);
}

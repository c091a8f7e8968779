import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { join } from "node:path";
import { calibrate, type Calibration, type Grid } from "../services/calibration/calibrate.js";
import { plotOf } from "../services/calibration/plot.js";
import * as report from "../services/calibration/report.js";
import { SCENARIOS, type Scenario } from "../services/calibration/scenarios.js";
import { BadInput, messageOf } from "../services/base/errors.js";
import { readSmallFile, writeOut } from "./files.js";
import { named } from "./named.js";
import { print, printJson, printTable, say } from "./output.js";

export interface CalibrateOptions extends Grid {
  out?: string;
  json?: boolean;
}

export async function runCalibration(
  names: string[],
  { out, json, ...grid }: CalibrateOptions,
  known: readonly Scenario[] = SCENARIOS,
): Promise<void> {
  const scenarios = named("scenario", known, names);
  if (out !== undefined) await makeFolder(join(out, "images"));
  const calibration = await calibrate(scenarios, grid, (done) => {
    if (done % Math.max(20, Math.ceil(grid.runs / 10)) === 0) say(`${done} of ${grid.runs} runs`);
  });
  if (json) printJson(calibration);
  else printTables(calibration);
  if (out !== undefined) await writePage(out, calibration);
  const off = new Set(calibration.cells.filter(({ flag }) => flag === "off").map(report.rowOf));
  if (off.size > 0) throw new Error(`wrong too often: ${[...off].join("; ")}`);
}

function printTables(calibration: Calibration): void {
  for (const { title, table } of report.sectionsOf(calibration)) {
    print(title);
    printTable(table);
    print("");
  }
  print(report.noteOn(calibration));
}

async function makeFolder(path: string): Promise<void> {
  try {
    await mkdir(path, { recursive: true });
  } catch (error) {
    throw new BadInput(`cannot make ${path}: ${messageOf(error)}`);
  }
}

async function writePage(folder: string, calibration: Calibration): Promise<void> {
  const path = join(folder, "calibration.md");
  const page = existsSync(path) ? await readSmallFile(path, "page") : "# Calibration";
  await writeOut(path, report.withPlots(page, calibration));
  for (const section of report.sectionsOf(calibration)) {
    await writeOut(join(folder, report.imagePath(section.kind)), plotOf(section));
  }
}

import { setImmediate } from "node:timers/promises";
import { BadInput, quoted } from "../services/base/errors.js";
import type { Variants } from "../services/data/variants.js";
import { type SimulatedSite, simulate } from "../services/simulation/simulate.js";
import { type PreparedStudy, prepareStudy } from "../services/study/prepare.js";
import { parseStudy, type Study } from "../services/study/schema.js";
import { withSetting } from "../site-agent/data/check.js";
import { type OpenSource, openSource } from "../site-agent/data/source.js";
import { print, say } from "./output.js";
import { printResult } from "./result.js";
import { writeExports, type Exports } from "./exports.js";
import { describeNote, inspectSiteFiles, type SiteFiles } from "./site-files.js";
import { readStudyFile } from "./study-file.js";

const MAX_NOTES = 10;

export interface SimulateOptions extends Exports {
  site: string[];
  person?: string;
  dictionary?: string;
  repeat?: number;
  seed?: string;
  json?: boolean;
}

export async function simulateFiles(studyPath: string, options: SimulateOptions): Promise<void> {
  const document = await readStudyFile(studyPath);
  const study = parseStudy(document);
  const files = await inspectSiteFiles(options.site, { ...options, study: document });
  const warnings = reviewFiles(study, files, options);
  const sites: (SimulatedSite & OpenSource)[] = [];
  try {
    for (const { name, source } of files.sites) {
      const site = await openSource(source, files.dictionary, ".");
      sites.push({ name, ...site });
      for (const { text, setting } of (await site.genotypeTroubles?.(variantsOf(study, files))) ??
        []) {
        warnings.push(`${name}: ${withSetting(text, setting)}`);
        say(`Note: ${warnings.at(-1)}`);
      }
    }
    for (let run = 0; run < (options.repeat ?? 1); run++) {
      const seed = options.seed !== undefined && run > 0 ? `${options.seed}/${run}` : options.seed;
      const result = await simulate(study, files.dictionary, sites, { seed });
      if (run > 0 && !options.json) print("");
      printResult({ ...result, warnings: [...result.warnings, ...warnings] }, options.json);
      writeExports(result, options);
      // Lets output drain, and a closed pipe be noticed.
      await setImmediate();
    }
  } finally {
    await Promise.all(sites.map((site) => site.close()));
  }
}

const prepare = (study: Study, { dictionary, sites }: SiteFiles): PreparedStudy =>
  prepareStudy(
    study,
    dictionary,
    sites.map(({ name, source }) => ({ name, notCollected: source.notCollected ?? [] })),
  );

const variantsOf = (study: Study, files: SiteFiles): Variants | undefined =>
  prepare(study, files).analyses.find(({ variants }) => variants)?.variants?.[0];

/** Says what was found in the columns that the study reads, and gives the result's warnings. */
export function reviewFiles(
  study: Study,
  files: SiteFiles,
  options: { dictionary?: string | undefined },
): string[] {
  const { analyses } = prepare(study, files);
  const used = new Set(analyses.flatMap(({ columns }) => [...columns.used]));
  const findings = files.findings.filter(({ column }) => column === undefined || used.has(column));
  const doubt = findings.find(({ kind }) => kind === "doubt");
  if (doubt) {
    const fix = "`veilsum site inspect FILE` drafts a source file to pin it in, which --site takes";
    throw new BadInput(`${describeNote(doubt)}. ${fix}`);
  }
  for (const note of findings.slice(0, MAX_NOTES)) say(`Note: ${describeNote(note)}`);
  if (findings.length > MAX_NOTES) say(`Note: and ${findings.length - MAX_NOTES} more like these`);

  const troubles = findings
    .filter(({ kind }) => kind === "trouble")
    .slice(0, MAX_NOTES)
    .map(describeNote);
  const inferred = new Set(analyses.flatMap(({ columns }) => [...columns.levelsUsed]));
  if (options.dictionary !== undefined || inferred.size === 0) return troubles;
  const warning =
    `The categories of ${[...inferred].map(quoted).join(", ")} were read off the files, which ` +
    "is not private. List them under `levels` in the study, or give a --dictionary.";
  say(`Note: ${warning}`);
  return [...troubles, warning];
}

import { BadInput } from "../services/base/errors.js";
import { planStudy, type PlanOptions, type PlanRequest } from "../services/planning/index.js";
import type { PlanGuess } from "../services/planning/schema.js";
import { readDictionaryFile } from "../site-agent/data/settings.js";
import { openSource } from "../site-agent/data/source.js";
import type { ConnectOptions } from "./connect.js";
import { printJson } from "./output.js";
import { askFederation, printFit, UNASKED } from "./plan-fit.js";
import { printPlan } from "./plan-output.js";
import { inspectSiteFiles } from "./site-files.js";
import { readStudyFile } from "./study-file.js";

export interface PlanCommandOptions
  extends PlanGuess, ConnectOptions, Pick<PlanRequest, "width" | "term"> {
  pilot?: string;
  person?: string;
  dictionary?: string;
  seconds: number;
  json?: boolean;
}

const MOST_SECONDS = 600;
const SHOWN_BY_PILOT = ["mean", "sd", "skewed", "proportion", "treated"] as const;

export async function planFile(studyPath: string, options: PlanCommandOptions): Promise<void> {
  const { pilot, person, dictionary, seconds, json, width, term, ...rest } = options;
  const { url, token, ca, ...guess } = rest;
  checkOptions(options);
  const study = await readStudyFile(studyPath);
  const { fit, setting } = url ? await askFederation(study, { url, token, ca }) : UNASKED;
  const show = async (data: PlanOptions): Promise<void> => {
    const plan = await planStudy({ study, guess, width, term }, { ...data, seconds });
    if (json) return printJson({ ...plan, fit });
    printPlan(plan);
    printFit(fit);
  };
  if (pilot === undefined) {
    return show(dictionary ? { dictionary: await readDictionaryFile(dictionary) } : setting);
  }
  const files = await inspectSiteFiles([pilot], { person, dictionary, study });
  const source = await openSource(files.sites[0]!.source, files.dictionary, ".");
  try {
    await show({ dictionary: files.dictionary, pilot: source.table });
  } finally {
    await source.close();
  }
}

function checkOptions(options: PlanCommandOptions): void {
  if (!(options.seconds >= 1 && options.seconds <= MOST_SECONDS)) {
    throw new BadInput(`--seconds runs from 1 to ${MOST_SECONDS}`);
  }
  if (options.pilot === undefined) {
    if (options.person !== undefined) throw new BadInput("--person goes with --pilot");
    return;
  }
  const guessed = SHOWN_BY_PILOT.find((name) => options[name] !== undefined);
  if (guessed) throw new BadInput(`--${guessed} cannot go with --pilot, whose people show it`);
}

// What a report says, whether it is written as HTML or for Word.
import { formatSpent } from "../../base/numbers.js";
import { present, type Presentation } from "../presentation.js";
import { methodsParagraphs } from "./methods.js";
import { referencesIn } from "./papers.js";
import type { ReportSource } from "./source.js";
import { privacyStatement } from "./statement.js";

export interface Section extends Presentation {
  /** How many tables and figures come before this analysis's, for their numbers. */
  tablesBefore: number;
  chartsBefore: number;
}

export interface Contents {
  title: string;
  facts: Record<string, string | undefined>;
  /** About the study as a whole. */
  warnings: string[];
  sections: Section[];
  methods: string[];
  references: string[];
  privacy: string[];
}

const DAY = new Intl.DateTimeFormat("en-GB", { dateStyle: "long" });

export function contentsOf(source: ReportSource, today = new Date()): Contents {
  const { result, study, id, analyst, finished } = source;
  const parts = present(source);
  const before = (at: number, kind: "tables" | "charts"): number =>
    parts.slice(0, at).reduce((sum, part) => sum + part[kind].length, 0);
  const methods = methodsParagraphs(source, parts);
  const untitled = result.analyses ? "Study report" : parts[0]!.question;
  return {
    title: typeof study?.name === "string" ? study.name : untitled,
    facts: {
      Study: id,
      "Asked by": analyst,
      Finished: finished && DAY.format(new Date(finished)),
      "Data set": study?.dataset as string | undefined,
      Sites: result.sites.join(", "),
      Privacy: `${formatSpent(result.privacy)}, ${result.privacy.trust} trust`,
      "Report made": DAY.format(today),
    },
    warnings: result.analyses ? result.warnings : [],
    sections: parts.map((part, at) => ({
      ...{ ...part, tablesBefore: before(at, "tables"), chartsBefore: before(at, "charts") },
    })),
    ...{ methods, references: referencesIn(methods.join(" ")), privacy: privacyStatement(source) },
  };
}

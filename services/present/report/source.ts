import type { Dictionary } from "../../data/dictionary.js";
import type { ManifestDocument } from "../../protocol/identity/manifest-schema.js";
import type { Verified } from "../../protocol/receipt/check.js";
import type { AnalysisResult, Result } from "../../results/result.js";

export type Fields = Record<string, unknown>;

/** What a report is made from. A receipt is one. The more is given, the more the report says. */
export interface ReportSource {
  result: Result;
  /** As the analyst wrote it. */
  study?: Fields | undefined;
  id?: string | undefined;
  analyst?: string | undefined;
  manifest?: Pick<ManifestDocument, "colluders" | "sitesPerPerson"> | undefined;
  dictionary?: Pick<Dictionary, "person"> | undefined;
  /** Given only if the study's receipt has been checked, and holds. */
  checked?: (Pick<Verified, "manifestFingerprint" | "replayed"> & Partial<Verified>) | undefined;
}

/** One analysis, with its fields if the study is known. */
export interface Part {
  name: string | undefined;
  result: AnalysisResult;
  fields: Fields;
}

export function partsOf({ result, study = {} }: ReportSource): Part[] {
  if (!result.analyses) return [{ name: undefined, result, fields: study }];
  const entries = (study.analyses ?? []) as Fields[];
  return result.analyses.map((analysis, at) => ({
    name: analysis.name,
    result: analysis,
    fields: entries[at] ?? {},
  }));
}

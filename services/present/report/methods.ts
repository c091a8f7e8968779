// A methods section that can be pasted into a paper.
import type { Result } from "../../results/result.js";
import type { Presentation } from "../presentation.js";
import { given, joined } from "../words.js";
import { after } from "./papers.js";
import type { ReportSource } from "./source.js";
import { guaranteeIn } from "./statement.js";

function noise({ trust, delta }: Result["privacy"]): string {
  if (trust === "local") return "Each record was randomized at its site before it was added up.";
  if (trust === "curator")
    return "The coordinator was trusted with the exact pooled totals, and added the noise.";
  const law = delta === 0 ? "Laplace noise" : `Gaussian noise ${after("Canonne et al., 2020")}`;
  return `Each site added a share of discrete ${law}, so that the coordinator saw only noisy totals.`;
}

function setting(source: ReportSource): string {
  const { sites, privacy, simulated } = source.result;
  const held = sites.length === 1 ? "one site" : `${sites.length} sites`;
  return joined([
    simulated
      ? `A federation of ${held} was simulated with veilsum, on one machine that held all the records.`
      : `Data held at ${held} were analysed with veilsum, without pooling individual records.`,
    !simulated &&
      `The sites' totals were combined by secure summation with pairwise masks ${after("Bonawitz et al., 2017")}.`,
    noise(privacy),
    guaranteeIn(source)[0],
  ]);
}

/** A paragraph for the setting, one for each analysis, and one for what they have in common. */
export const methodsParagraphs = (source: ReportSource, parts: Presentation[]): string[] =>
  given([
    setting(source),
    ...parts.map(({ name, methods }) => joined([name, methods], ". ")),
    joined([...new Set(parts.flatMap(({ common }) => common))].sort()),
  ]);

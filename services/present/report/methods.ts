// A methods section that can be pasted into a paper.
import type { Result } from "../../results/result.js";
import { percent } from "../plots/chart.js";
import { after } from "./papers.js";
import { partsOf, type Fields, type Part, type ReportSource } from "./source.js";
import { guaranteeIn } from "./statement.js";
import { count, TECHNIQUES } from "./techniques.js";

function noise({ trust, delta }: Result["privacy"]): string {
  if (trust === "local") return "Each record was randomized at its site before it was added up.";
  if (trust === "curator")
    return "The coordinator was trusted with the exact pooled totals, and added the noise.";
  const law =
    delta === 0 ? "Laplace noise" : `Gaussian noise ${after("Canonne, Kamath and Steinke")}`;
  return `Each site added a share of discrete ${law}, so that the coordinator saw only noisy totals.`;
}

const restriction = ({ where }: Fields): string =>
  where ? `Only rows where ${String(where)} were included.` : "";

function setting(source: ReportSource): string[] {
  const { sites, privacy } = source.result;
  const held = sites.length === 1 ? "one site" : `${sites.length} sites`;
  return [
    `Data held at ${held} were analysed with veilsum, without pooling individual records.`,
    `The sites' totals were combined by secure summation with pairwise masks ${after("Bonawitz et al.")}.`,
    noise(privacy),
    guaranteeIn(source)[0]!,
    restriction(source.study ?? {}),
  ];
}

function analysis({ name, result, fields }: Part): string[] {
  const { method, people, level, estimates } = result;
  const technique =
    TECHNIQUES.get(method)?.({ name, result, fields }) ?? `The method was ${method}.`;
  const dropped = people?.dropped ? `, with about ${count(people.dropped)} left out` : "";
  const hasIntervals = estimates.some(({ low, high }) => (low ?? high) !== undefined);
  return [
    name === undefined ? technique : `${name}. ${technique}`,
    name === undefined ? "" : restriction(fields),
    fields.by ? `Results are given by ${String(fields.by)}.` : "",
    hasIntervals
      ? `Intervals are at the ${percent(level)} level, and allow for the privacy noise.`
      : "",
    people ? `By noisy counts, about ${count(people.used)} people contributed${dropped}.` : "",
  ];
}

/** One paragraph; or with several analyses, one for the setting and one for each. */
export function methodsParagraphs(source: ReportSource): string[] {
  const all = [setting(source), ...partsOf(source).map(analysis)];
  const paragraphs = source.result.analyses ? all : [all.flat()];
  return paragraphs.map((sentences) => sentences.filter(Boolean).join(" "));
}

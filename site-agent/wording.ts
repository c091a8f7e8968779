// A request in sentences, for a steward who must decide on it and need not be a statistician.
import { nameKey } from "../services/data/labels.js";
import { formatLoss, formatNumber } from "../services/base/numbers.js";
import type { ShownCost } from "../services/privacy/cost.js";
import { guaranteeOf, type Guarantee } from "../services/privacy/guarantee.js";
import type { StudyRecord } from "./ledger/ledger.js";
import type { Request } from "./request.js";

/** A description that is longer than this stays in the glossary. */
const MAX_INLINE = 70;

export interface Wording {
  asker: string;
  /** The analyst's own words. */
  title: string | undefined;
  questions: string[];
  /** What its columns and derived columns mean. */
  definitions: string[];
  /** Ways in which it hides less than a study usually does. */
  warnings: string[];
  scope: string[];
  cost: string[];
  /** The formal statement. */
  guarantee: string[];
}

/** What a study counts for, at the cap's δ. */
export interface Price {
  cost: ShownCost;
  reserved: ShownCost;
  isLeastCharge: boolean;
  /** Of the site's cap, from 0 to 1. */
  share: number | undefined;
}

/** Whatever the analyst wrote stays on one line, so it cannot pass for a line of the site's own. */
export const oneLine = (text: string): string => text.replace(/\s+/g, " ").trim();

const lines = (...texts: (string | false | undefined)[]): string[] =>
  texts.flatMap((text) => (text ? oneLine(text) : []));

export function percent(share: number): string {
  if (share === 0) return "0%";
  return share < 0.001
    ? "under 0.1%"
    : `${Number((100 * share).toPrecision(share < 0.995 ? 2 : 3))}%`;
}

/**
 * The most often that anyone can tell two equally likely neighbours apart, from 0.5 to 1: (1 + d)/2
 * for their total variation d. (ε, δ)-privacy gives d ≤ (e^ε − 1 + 2δ)/(e^ε + 1), and ρ bounds the
 * Kullback-Leibler divergence, so Pinsker's inequality gives d ≤ √(ρ/2).
 */
export function bestGuess({ rho, epsilon, delta }: ShownCost): number {
  const byEpsilon = 1 - (2 * (1 - delta)) / (Math.exp(epsilon) + 1);
  return (1 + Math.min(byEpsilon, Math.sqrt(rho / 2))) / 2;
}

const GUESSED: Record<Guarantee["protects"], string> = {
  presence: "whether one patient took part",
  replacement: "which of two records is one patient's",
  outcome: "one patient's outcome",
  values: "which of two records is one patient's",
};

function meaning({ protects, loss }: Guarantee, isCurated: boolean): string {
  const right = Math.ceil(100 * bestGuess(loss));
  return (
    `Suppose that someone${isCurated ? " other than the coordinator" : ""} knows all about everyone ` +
    `else, and guesses from this study ${GUESSED[protects]}. Where chance is right 50 times in 100, ` +
    (right < 100 ? `they are right at most ${right} times.` : "they could be right every time.")
  );
}

const SPOKEN = new Map(
  Object.entries({
    ...{ "==": "is", "!=": "is not", "<>": "is not", "%in%": "in" },
    ...{ ">=": "≥", "<=": "≤", "&": "and", "&&": "and", "||": "or", "~": "explained by" },
  }),
);
const NAME = String.raw`\x60[^\x60]*\x60|[\p{L}_][\p{L}\p{N}_.]*`;
const PIECE = new RegExp(
  [
    `"[^"]*"|'[^']*'`,
    String.raw`(?<not>not\s+|!)?(?:missing|is\.na)\((?<tested>${NAME})\)(?=\s*(?:$|[,;)&|]|and |or ))`,
    String.raw`(?:${NAME})\(?`,
    String.raw`(?<sign>[=!<>]=|<>|%in%|&&?|\|\||~)`,
  ].join("|"),
  "gu",
);

/** Puts each column's description before its name, and words for signs. Quoted text stays. */
export function described(text: string, { glossary = [] }: Request): string {
  const short = glossary.filter(
    ({ description }) => description && description.length <= MAX_INLINE,
  );
  const known = new Map(short.map(({ name, description }) => [nameKey(name), description!]));
  const column = (word: string): string => {
    const name = word.replace(/^`(.*)`$/s, "$1");
    const description = known.get(nameKey(name));
    return description ? `“${description}” (${name})` : word;
  };
  return text.replace(PIECE, (piece, not?: string, tested?: string, sign?: string) => {
    if (tested) return `${column(tested)} is ${not ? "recorded" : "missing"}`;
    return sign ? ` ${SPOKEN.get(sign)} ` : column(piece);
  });
}

export function wordingOf(record: StudyRecord, request: Request, price: Price): Wording {
  const { analyst, dataset, nonce, account, cohorts } = record;
  const { title, questions, derived, trust, sites, dropouts, glossary = [], version } = request;
  const { cost, reserved, share } = price;
  const who = nonce ? "signed with the pinned key" : "as named by the coordinator; not verified";
  // The site answers rounds up to the whole reservation, whether or not another site was lost.
  const charge = { ...request.reserved, trust, account };
  const guarantee = request.declared && guaranteeOf(charge, request.declared);
  const inWords = (text: string): string => described(text, request);
  const read = [...new Set(questions.flatMap(({ columns }) => columns))];
  const units = new Map(glossary.map(({ name, unit }) => [name, unit]));
  const withUnit = (name: string): string =>
    units.get(name) ? `${name} (in ${units.get(name)})` : name;
  return {
    asker: oneLine(`${analyst} (${who}) asks, of the data set ${dataset}:`),
    title: title && oneLine(title),
    questions: questions.map(({ question, where }) => {
      const among = where === undefined ? "" : `, in rows where ${inWords(where)}`;
      return oneLine(`${inWords(question)}${among}.`);
    }),
    definitions: lines(
      ...Object.entries(derived).map(([name, text]) => `Here ${name} means ${inWords(text)}.`),
      ...glossary.map(
        ({ name, description = "" }) =>
          description.length > MAX_INLINE && `${name}: ${description}`,
      ),
      `It reads ${read.map(withUnit).join(", ") || "no column"}.`,
    ),
    warnings: lines(
      trust === "curator" &&
        "The coordinator will see EXACT totals, and is trusted to add the noise itself. With a narrow " +
          "filter, an exact total can be one patient's own value. Approve only if you would trust the " +
          "coordinator with that.",
      trust === "local" &&
        "Each record is randomized before it is added up. That hides its values, but not that the patient took part.",
      account === "outcome" && "It hides each patient's outcome, but not that they took part.",
      request.comparesSites && "It shows this site's own figures, with noise, beside the others'.",
    ),
    scope: lines(
      `It runs over ${sites} sites${dropouts > 0 ? `, of which ${dropouts} may be absent` : ""}.`,
      trust === "distributed" && "The coordinator will see only noisy totals over all of them.",
      !!cohorts && `It reads the cohorts ${cohorts.join(", ")}, and is charged to those alone.`,
      !!version &&
        `It is for version ${JSON.stringify(version)} of the data; if you change the version first, the analyst must ask again.`,
    ),
    cost: lines(
      `It costs ${formatLoss(cost)}${share === undefined ? "" : `, which is ${percent(share)} of the site's cap`}.`,
      price.isLeastCharge &&
        `That is the site's least charge; the study itself needs ε = ${formatNumber(request.budget.epsilon)}.`,
      reserved.rho > cost.rho &&
        `In case a site is lost it reserves ${formatLoss(reserved)}, and returns what is unused.`,
      guarantee && meaning(guarantee, trust === "curator"),
    ),
    guarantee: lines(...(guarantee?.statement ?? [])),
  };
}

export function sentencesOf(wording: Wording): string[] {
  const { asker, title, questions, definitions, warnings, scope, cost } = wording;
  return [
    asker,
    ...questions.map((question) => `- ${question}`),
    ...definitions,
    ...lines(title && `The analyst calls it ${JSON.stringify(title)}.`),
    ...warnings.map((warning) => `WARNING: ${warning}`),
    ...scope,
    ...cost,
  ];
}

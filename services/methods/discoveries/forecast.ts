import type { Budget } from "../../privacy/budget.js";
import { defaultQuorum } from "../../protocol/secure-sum/quorum.js";
import type { Forecast, Guess } from "../define.js";
import type { Federation } from "../../estimation/federation.js";
import { chooseDesign } from "./design.js";
import { powerCurve, type Setting, SPREADS_IN_BOUNDS } from "./power.js";
import type { Question } from "./question.js";
import { COUNT_SHARE, settingOf } from "./release.js";

/** Without a guess, a study is judged by a difference that most would call very large. */
const LARGE_EFFECT = 1;
const HOPELESS = 0.1;
const WEAK = 0.5;

interface Outlook {
  /** The chance of finding one feature with the guessed effect. */
  power: number;
  smallestEffect: number | null;
  released: number;
}

/** What the study can find under each kind of trust, and with no noise at all. */
export function forecast(
  question: Question,
  budget: Budget,
  { people, effect = LARGE_EFFECT }: Guess,
  federation: Federation,
): Forecast {
  const forScores = budget.share(1 - 2 * COUNT_SHARE);
  const setting = settingOf(question, federation, forScores, people);
  const under = (
    trust: "distributed" | "curator",
    countNoise: number,
    search = question.search,
  ): Outlook =>
    outlook({ ...setting, question: { ...question, search }, countNoise }, trust, Math.abs(effect));
  const isCurated = federation.trust === "curator";
  const central =
    federation.sitesPerPerson *
    (budget.pure ? Math.SQRT2 / forScores.epsilon : 1 / Math.sqrt(2 * forScores.rho));
  const spare = Math.sqrt(setting.sites / (setting.sites - defaultQuorum(setting.sites).colluders));
  const shared = isCurated ? central * spare : setting.countNoise;
  const distributed = under("distributed", shared);
  const screened = under("distributed", shared, "screen");
  const curator = under("curator", central);
  const withoutNoise = under("distributed", central * 1e-9);
  const own = isCurated ? curator : distributed;
  const assumes = question.bounds ? `, whose bounds span ${SPREADS_IN_BOUNDS} deviations` : "";
  return {
    tooSmall: own.power < HOPELESS,
    warnings: own.power < WEAK ? [shortfall(own, { screened, curator, withoutNoise }, effect)] : [],
    details: {
      features: question.names.length,
      effect,
      ...own,
      distributed,
      screened,
      curator,
      withoutNoise,
      assumes: `equal arms, no side information, and about ten true effects among normal features${assumes}`,
    },
  };
}

function outlook(setting: Setting, trust: "distributed" | "curator", effect: number): Outlook {
  const { design, smallestEffect } = chooseDesign(setting, trust);
  return {
    power: +(powerCurve(setting, design)(effect) || 0).toFixed(3),
    smallestEffect: Number.isFinite(smallestEffect) ? +smallestEffect.toPrecision(3) : null,
    released: design.picks ?? setting.question.names.length,
  };
}

function shortfall(
  own: Outlook,
  { screened, curator, withoutNoise }: Record<"screened" | "curator" | "withoutNoise", Outlook>,
  effect: number,
): string {
  const percent = ({ power }: Outlook): string => `${Math.round(100 * power)}%`;
  const cause =
    withoutNoise.power < WEAK
      ? "There are too few people, and so any budget is too small,"
      : "The budget is too small";
  const verdict = own.power < HOPELESS ? "to find anything" : "to find most effects";
  const advice =
    screened.power >= WEAK
      ? `With \`search: screen\` the chance is ${percent(screened)}.`
      : curator.power >= WEAK
        ? `Under curator trust, which picks ${curator.released} features first, the chance is ${percent(curator)}.`
        : "Test fewer features, add people or raise the budget.";
  return (
    `${cause} ${verdict}: a feature that differs by ${effect} standard deviations has about a ` +
    `${percent(own)} chance of being found (${percent(withoutNoise)} without noise). ${advice}`
  );
}

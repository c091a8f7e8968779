import type { Account } from "../../../services/results/result.js";
import { formatLoss, formatNumber } from "../../../services/base/numbers.js";
import { capitalised } from "../../../services/present/words.js";

export { formatCount } from "../../../services/base/numbers.js";
export { capitalised };

const TIME = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

export const formatTime = (iso: string): string => TIME.format(new Date(iso));

export const rough = (value: number): string => formatNumber(Number(value.toPrecision(3)));

/** A privacy loss that does not break across lines at an equals sign. */
export const lossOf = (loss: Parameters<typeof formatLoss>[0], format = formatLoss): string =>
  format(loss).replaceAll(" = ", "\u00a0=\u00a0");

const SYMBOLS = new Map([
  ["epsilon", "Epsilon (ε)"],
  ["delta", "Delta (δ)"],
  ["rho", "Rho (ρ)"],
  ["fdr", "FDR"],
  ["sd", "Standard deviation"],
  ["df", "df"],
  ["p-value", "p-value"],

  ["privacy", "Budget"],
  ["dataset", "Data set"],
]);

/** "perPerson" as "Per person". */
export const inWords = (name: string): string =>
  SYMBOLS.get(name) ??
  capitalised(name.replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`));

/** Says which account, unless it is the usual one. */
export const withAccount = (name: string, account: Account): string =>
  account === "standard" ? name : `${name} (${account} account)`;

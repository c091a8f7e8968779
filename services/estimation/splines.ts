// `ns(...)` in a formula: reading the call, and placing its knots.
import { BadInput, quoted } from "../base/errors.js";
import { naturalSplineBasis } from "../numerics/natural-spline.js";
import { MAX_KNOTS, type Curve } from "../statistics/design.js";

export interface SplineCall {
  /** The variable's text. */
  of: string;
  df: number;
  /** The knots that the formula gives. The others are noisy quantiles. */
  inner: number[] | undefined;
  outer: number[] | undefined;
}

const USAGE = "write ns(x, 4), or ns(x, knots = c(50, 70), Boundary.knots = c(30, 90))";

/** The arguments of a call, split at the commas outside brackets and quotes. */
function argumentsOf(text: string): string[] {
  const found = [""];
  let depth = 0;
  for (const token of text.match(/"[^"]*"|'[^']*'|`[^`]*`|./gs) ?? []) {
    depth += Number("([".includes(token)) - Number(")]".includes(token));
    if (token === "," && depth === 0) found.push("");
    else found[found.length - 1] += token;
  }
  return found.map((one) => one.trim());
}

export function parseSpline(text: string): SplineCall | undefined {
  const inside = /^ns\((.*)\)$/s.exec(text)?.[1];
  if (inside === undefined) return undefined;
  const fault = (what: string): BadInput => new BadInput(`formula: in ${quoted(text)}, ${what}`);
  const [of, ...rest] = argumentsOf(inside);
  const given = new Map<string, number[]>();
  for (const [at, argument] of rest.entries()) {
    const [, name = ["df", "knots"][at], value] = /^(?:([\w.]+) = )?(.*)$/s.exec(argument)!;
    const numbers = value!
      .replace(/^c\((.*)\)$/s, "$1")
      .split(",")
      .map((one) => Number(one.trim() || NaN));
    if (!["df", "knots", "Boundary.knots"].includes(name!) || !numbers.every(Number.isFinite)) {
      throw fault(`${quoted(argument)} is not understood; ${USAGE}`);
    }
    given.set(
      name!,
      numbers.sort((a, b) => a - b),
    );
  }
  const [inner, outer] = [given.get("knots"), given.get("Boundary.knots")];
  const df = inner ? inner.length + 1 : (given.get("df")?.[0] ?? 1);
  if (!Number.isInteger(df) || df < 1 || df >= MAX_KNOTS) {
    throw fault(`the degrees of freedom must be from 1 to ${MAX_KNOTS - 1}`);
  }
  if (outer && outer.length !== 2) throw fault("Boundary.knots takes two numbers");
  const knots = outer ? [outer[0]!, ...(inner ?? []), outer[1]!] : (inner ?? []);
  if (!isRising(knots)) throw fault("the knots must differ, and lie between the boundary knots");
  return { of: of!, df, inner, outer };
}

export const isRising = (knots: number[]): boolean =>
  knots.every((knot, at) => at === 0 || knot > knots[at - 1]!);

export const curvesOf = (value: number, knots: number[]): Curve[] =>
  naturalSplineBasis(knots).map((coefficients) => ({ value, knots, coefficients }));

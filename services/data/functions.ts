import { BadInput, unknownName } from "../base/errors.js";
import {
  ARITY,
  type Cut,
  type Expression,
  type Operator,
  PERSON_FUNCTIONS,
  takes,
} from "./expression.js";
import { firstRepeat, labelKey, labelNumber } from "./labels.js";

const DAYS_A_YEAR = 365.25;

const OWN_NAMES: readonly Operator[] = [
  "missing",
  "if",
  "coalesce",
  "min",
  "max",
  "numeric",
  "abs",
  "sqrt",
  "exp",
  "log",
  "log2",
  "log10",
  "log1p",
  "floor",
  "ceiling",
  "round",
  "year",
  "month",
  ...PERSON_FUNCTIONS,
];

/** Each function's names in R, SQL and Python. */
const FUNCTIONS = new Map<string, Operator>([
  ...OWN_NAMES.map((op) => [op, op] as const),
  ["is.na", "missing"],
  ["isna", "missing"],
  ["is_missing", "missing"],
  ["ifelse", "if"],
  ["if_else", "if"],
  ["pmin", "min"],
  ["least", "min"],
  ["pmax", "max"],
  ["greatest", "max"],
  ["ln", "log"],
  ["ceil", "ceiling"],
  ["as.numeric", "numeric"],
  ["avg", "mean"],
  ["pow", "^"],
  ["power", "^"],
  ["mod", "%%"],
]);

export const LIST_THE_CODES = 'list the codes in full, as in dx in ["I21.0", "I21.1"]';

/** R's functions that are not offered, and what serves instead. */
const INSTEAD = new Map(
  Object.entries({
    "poly polym": "write I(x^2), or ns(x, 3) for a curve",
    "bs rcs s pspline lo te smooth.spline": "write ns(x, 4), a natural spline",
    "ns factor as.factor offset": "it must stand by itself in a formula",
    "scale sd var median quantile rank ntile ecdf":
      "it would read other people's rows; give the numbers yourself, as in I((age - 65) / 10)",
    "relevel reorder ordered c droplevels": "list the levels under `levels`, the reference first",
    strata: "use survival's field `strata`",
    "cluster frailty":
      "errors are clustered by person already; for sites, use `variance: site` or (1 | site)",
    surv: "use the method survival, with its fields `time` and `event`",
    tt: "use survival's field `splits`",
    cbind: "give one row for each outcome",
    interaction: "write a:b",
    "as.integer as.double": "write as.numeric()",
    "case_when recode": "nest if(condition, yes, no), or use cut()",
    between: "write x >= low and x <= high",
    "grepl startswith substr": LIST_THE_CODES,
    "plogis expit": "write 1 / (1 + exp(-x))",
    "qlogis logit": "write log(p / (1 - p))",
  }).flatMap(([names, advice]) => names.split(" ").map((name) => [name, advice] as const)),
);

/** The tree for `name(args)`. Some functions are only shorthand for others. */
export function functionCall(name: string, args: Expression[]): Expression {
  const [first, second] = args;
  if (name === "i" && args.length === 1) return first!;
  if (name === "count" && args.length === 0)
    return { op: "count", args: [{ op: "number", value: 1 }] };
  if (name === "date" || name === "as.date") {
    if (args.length === 1 && first?.op === "text") return { op: "date", value: first.value };
    throw new BadInput('write a date as date("2021-03-04")');
  }
  if (name === "days_between" || name === "years_between") {
    if (args.length !== 2) throw new BadInput(`${name} takes two dates, the earlier first`);
    const days: Expression = { op: "-", args: [second!, first!] };
    if (name === "days_between") return days;
    return { op: "/", args: [days, { op: "number", value: DAYS_A_YEAR }] };
  }
  const op = FUNCTIONS.get(name);
  if (INSTEAD.has(name))
    throw new BadInput(
      `${name === "surv" ? "Surv" : name}() is not offered here: ${INSTEAD.get(name)}`,
    );
  if (!op) {
    const shorthand = ["cut", "date", "days_between", "years_between"];
    throw unknownName("function", name, [...FUNCTIONS.keys(), ...shorthand]);
  }
  if (takes(op, args.length)) return { op, args };
  const [fewest, most] = ARITY[op];
  const wanted = fewest === most ? `${fewest}` : `${fewest} ${most > 3 ? "or more" : `to ${most}`}`;
  const across = { min: "lowest", max: "highest" }[op as string];
  const hint = across ? `; over a person's rows, write ${across}(...)` : "";
  throw new BadInput(
    `${name} takes ${wanted} argument${most > 1 ? "s" : ""}, not ${args.length}${hint}`,
  );
}

export interface CutOptions {
  points: string[];
  /** R's breaks include the outer ends, and its bands are closed on the right. */
  asInR: boolean;
  right?: boolean;
  labels?: string[];
}

export function cutCall(argument: Expression, options: CutOptions): Cut {
  const { points, asInR, right = asInR } = options;
  const given = points.map(edgeValue);
  const edges = asInR ? given : [-Infinity, ...given.filter(Number.isFinite), Infinity];
  const breaks = edges.filter(Number.isFinite);
  const rises = given.every((edge, at) => (at === 0 ? !Number.isNaN(edge) : edge > given[at - 1]!));
  if (!rises || breaks.length === 0 || edges.length < 2) {
    throw new BadInput("cut needs numbers that rise, as in cut(age, [40, 60])");
  }
  const bands = edges.slice(1).map((high, at) => bandLabel(edges[at]!, high, right, asInR));
  const labels = options.labels ?? bands;
  if (labels.length !== bands.length || firstRepeat(labels, labelKey) !== undefined) {
    throw new BadInput(`cut makes ${bands.length} bands here, and each needs a label of its own`);
  }
  const outside = (edge: number): null[] => (Number.isFinite(edge) ? [null] : []);
  const padded = [...outside(edges[0]!), ...labels, ...outside(edges.at(-1)!)];
  return { op: "cut", args: [argument], breaks, labels: padded, right };
}

function edgeValue(point: string): number {
  if (/^-?inf$/i.test(point)) return point.startsWith("-") ? -Infinity : Infinity;
  return labelNumber(point);
}

function bandLabel(low: number, high: number, right: boolean, asInR: boolean): string {
  if (!asInR && low === -Infinity) return `${right ? "<=" : "<"}${high}`;
  if (!asInR && high === Infinity) return `${right ? ">" : ">="}${low}`;
  const ends = `${low},${high}`.replaceAll("Infinity", "Inf");
  return right ? `(${ends}]` : `[${ends})`;
}

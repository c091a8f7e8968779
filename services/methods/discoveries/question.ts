import type { Expression } from "../../data/expression.js";
import type { Selection } from "../../data/selection.js";
import { BadInput } from "../../base/errors.js";
import { LARGEST_BOUND } from "../../statistics/features/products.js";
import type { ScoreFields } from "../../statistics/features/scores.js";
import type { Context } from "../define.js";
import type { Fields, Procedure } from "./fields.js";
import { alignSideInformation, type Covariates } from "./side-information.js";

/** A study's fields, resolved against the dictionary. */
export interface Question
  extends Covariates, Pick<Fields, "fdr" | "alternative" | "picks" | "search"> {
  names: string[];
  features: Expression[];
  reading: Pick<ScoreFields, "where" | "arms" | "reduce">;
  procedure: Procedure;
  /** Present exactly when the scores are products. */
  bounds: [number, number] | undefined;
}

export function resolveQuestion(fields: Fields, { columns, where, trust }: Context): Question {
  const { group, fdr, alternative, picks, search, sideInformation, perPerson } = fields;
  const procedure = fields.procedure ?? (sideInformation ? "adapt" : "bh");
  if (sideInformation && procedure !== "adapt") {
    throw new BadInput(`sideInformation is for procedure adapt; ${procedure} cannot use it`);
  }
  if (picks !== undefined && (search ? search === "all" : trust !== "curator")) {
    throw new BadInput("picks needs curator trust without `search`, or `search: screen`");
  }
  columns.checkPerPerson(perPerson);
  const arms = columns.factor(group.column, [group.control, group.treated]);
  const armColumn = columns.name(group.column);
  const names = columns.match([fields.features].flat()).filter((name) => name !== armColumn);
  if (names.length === 0) throw new BadInput("features names nothing but the group's own column");
  if (procedure === "adapt" && Math.min(names.length, picks ?? Infinity) * fdr < 1) {
    throw new BadInput(
      `adapt makes at least 1/fdr = ${Math.ceil(1 / fdr)} discoveries or none, ` +
        "so it needs that many features and picks; use bh",
    );
  }
  return {
    names,
    features: names.map((name) => columns.number(name)),
    reading: { where, arms, reduce: perPerson },
    procedure,
    fdr,
    alternative,
    picks,
    search,
    bounds: productBounds(fields),
    ...(sideInformation
      ? alignSideInformation(sideInformation, names)
      : { covariates: [], unlisted: 0 }),
  };
}

function productBounds({ scores, bounds }: Fields): Question["bounds"] {
  if (scores === "p-values") return undefined;
  if (scores === "products" && !bounds) {
    throw new BadInput("scores: products needs bounds; without them use scores: p-values");
  }
  if (bounds?.some((bound) => Math.abs(bound) > LARGEST_BOUND)) {
    throw new BadInput(`bounds must lie within ±${LARGEST_BOUND}`);
  }
  return bounds;
}

/** The people in the two arms. */
export function armsSelection({ reading: { where, arms, reduce } }: Question): Selection {
  return { where, values: [], groups: [arms], reduce };
}

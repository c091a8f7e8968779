import { z } from "zod";
import { groupCount, selectionSchema } from "../data/selection.js";
import { families, familySchema } from "../numerics/families.js";
import { defineStatistic, recipe } from "./define.js";
import { checkDesign, designReader, designSchema } from "./design.js";
import { PersonScore, scoreBlocks, scoreFields, TALLY } from "./scores.js";

/**
 * The score and information of a generalised linear model at given coefficients, in each group.
 * The outcome is the selection's first value. The sensitivity is argued at `scoreBlocks`.
 */
export const regressionScores = defineStatistic(
  "regression-scores",
  z.strictObject({
    selection: selectionSchema,
    design: designSchema,
    family: familySchema,
    /**
     * Follow-up often ends with the event that is counted, so a weight that looked at a person's
     * own offset would bias the rate. Weights take the `planned` one in its place.
     */
    offset: z.strictObject({ value: z.int().min(0), planned: z.number() }).optional(),
    ...scoreFields,
  }),
  ({ selection, design, family: name, offset, ...request }) => {
    checkDesign(design, selection, [0, offset?.value]);
    const groups = groupCount(selection);
    const family = families[name];
    return recipe({
      reads: [selection],
      blocks: scoreBlocks(request, groups, design.length),
      async compute(data, totals) {
        const frame = await data.selectUnhashed(selection);
        const { firstRow, group } = frame;
        const readRow = designReader(design, frame);
        const outcomes = frame.values[0]!;
        const offsets = offset && frame.values[offset.value]!;
        const scores = request.points.map(
          (point, at) => new PersonScore(point, at, request.spread, totals),
        );
        const x = new Float64Array(design.length);
        for (let person = 0; person < frame.people; person++) {
          const score = scores[group[person]!]!;
          let trace = 0;
          let squaredSize = 0;
          for (let row = firstRow[person]!; row < firstRow[person + 1]!; row++) {
            readRow(row, x);
            const predictor = score.load(x);
            const mean = family.mean(offsets ? predictor + offsets[row]! : predictor);
            score.add(family.score(outcomes[row]!, mean), family.weight(mean));
            const planned = offset ? family.mean(predictor + offset.planned) : mean;
            const unit = family.residualUnit(planned);
            trace += family.weight(planned) * score.leverage;
            squaredSize += unit * unit * score.leverage;
          }
          score.finish(trace, Math.sqrt(squaredSize));
        }
        totals.tally.add(groups * TALLY.cells, frame.dropped);
      },
    });
  },
);

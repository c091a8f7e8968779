import { peopleCount, siteSizes } from "../../statistics/count.js";
import { featureProducts } from "../../statistics/features/products.js";
import { featureRanks } from "../../statistics/features/ranks.js";
import { defineMethod } from "../define.js";
import { discoveriesFields } from "./fields.js";
import { findingsFrom } from "./findings.js";
import { forecast } from "./forecast.js";
import { armsSelection, resolveQuestion } from "./question.js";
import { release } from "./release.js";
import { readSideInformation } from "./side-information.js";

export const discoveries = defineMethod({
  name: "discoveries",
  summary: "Which of many features differ between two groups, at a set false discovery rate",
  fields: discoveriesFields,
  trusts: ["distributed", "curator"],
  example: {
    features: "g*",
    group: { column: "status", treated: "case", control: "control" },
    fdr: 0.1,
  },
  attachments: { sideInformation: readSideInformation },
  prepare(fields, context) {
    const question = resolveQuestion(fields, context);
    const { column, treated, control } = fields.group;
    const { budget } = context;
    return {
      question: `which of ${question.names.length} features differ between ${treated} and ${control} in ${column}`,
      reads: [{ ...armsSelection(question), values: question.features }],
      statistics: [siteSizes, peopleCount, question.bounds ? featureProducts : featureRanks],
      since: question.bounds && !question.search ? 1 : 2,
      run: async (federation) =>
        findingsFrom(question, await release(question, federation, budget)),
      forecast: (guess, federation) => forecast(question, budget, guess, federation),
    };
  },
});

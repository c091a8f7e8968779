import { expect, it } from "vitest";
import { toNumbers } from "../../coordinator/console/app/builder/numbers.js";
import { parseStudy } from "../../services/study/schema.js";

it.each([
  [{ bounds: [0, null] }, "bounds, item 2: must be a number, but is empty"],
  [{ bounds: [0, 1, 2] }, "bounds: must have at most 2 items"],
  [{ column: 3 }, "column: must be text, not 3"],
  [{ column: "" }, "column: must not be empty"],
  [{ perPerson: "median" }, /perPerson: must be mean, .* or last$/],
  [{ level: 95 }, "level: must be at most 0.999999"],
  [{ dropouts: 0.5 }, "dropouts: must be a whole number, not 0.5"],
  [{ privacy: { epsilon: "one" } }, "epsilon must be a number"],
  [{ levels: { arm: [[]] } }, "item 1: must be text, a number or true or false, not a list"],
])("a study with %j is told what is wrong in plain words", (fields, message) => {
  const study = { method: "mean", column: "x", privacy: { epsilon: 1 }, ...fields };
  expect(() => parseStudy(study)).toThrow(message);
});

it.each([
  ["365, 1095", [365, 1095]],
  ["30,90,180", [30, 90, 180]],
  ["0.1,0.5 0.9;", [0.1, 0.5, 0.9]],
  ...["365, 1,095", "1,500", "0,5", "1 095", "30, days"].map((text) => [text, text]),
])("the numbers %j are read as %j", (text, value) => {
  expect(toNumbers(text)).toEqual({
    value,
    fault: value === text ? expect.any(String) : undefined,
  });
});

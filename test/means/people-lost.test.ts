import { expect, it } from "vitest";
import { analyse } from "../../services/simulation/analyse.js";

/** 2,000 people with two rows each. Four in five change wards, and a third lack `x`. */
const column = (of) => Array.from({ length: 4000 }, (_, row) => of(row >> 1, row % 2));
const data = {
  id: column((person) => person),
  ward: column((person, visit) => (person % 5 > 0 && visit ? "b" : "a")),
  arm: column((person) => "pqr"[person % 3]),
  x: column((person) => (person % 3 ? person % 7 : null)),
  y: column((person) => person % 11),
};
const warningsOf = async (study) =>
  (await analyse({ privacy: { epsilon: 1 }, ...study }, data, { person: "id", seed: 1 })).warnings;
const group = { column: "arm", treated: "p", control: "q" };

it.each([
  [
    { method: "mean", column: "y", by: "ward" },
    /About (79|8[01])%.*disagree on ward.*first\(ward\)/,
  ],
  [{ method: "count", by: "ward" }, /About (79|8[01])%.*disagree on ward/],
  [{ method: "mean-difference", column: "y", group }, /About 3\d%.*arm is none of p, q/],
  [{ method: "regression", formula: "y ~ x" }, /About 3\d%.*lacks a usable value of any of y, x/],
])("warns first of a large loss of people, with its cause: %j", async (study, message) => {
  expect((await warningsOf(study))[0]).toMatch(message);
});

it("does not warn where nobody is lost", async () => {
  expect(await warningsOf({ method: "count", by: "arm" })).toEqual([]);
});

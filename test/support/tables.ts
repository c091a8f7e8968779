import { readFileSync } from "node:fs";
import { sharedData } from "./shared-data.js";

/** One site's people, from counts such as `{ "treated,yes": 12 }` and the columns' names. */
export function peopleOf(names: string[], counts: Record<string, number>) {
  const rows = Object.entries(counts).flatMap(([cell, count]) =>
    Array(count).fill(cell.split(",")),
  );
  return Object.fromEntries(names.map((name, at) => [name, rows.map((row) => row[at])]));
}

/** Declares both arms and both outcomes, whichever of them the data hold. */
export const trialDictionary = {
  columns: {
    arm: { type: "category", levels: ["c", "t"] },
    event: { type: "category", levels: ["no", "yes"] },
  },
};

function readSites(folder: string, names: string[]) {
  const data = names.map((name) => {
    const text = readFileSync(sharedData(`${folder}/${name}.csv`), "utf8");
    const [head, ...rows] = text
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(","));
    return Object.fromEntries(head.map((column, at) => [column, rows.map((row) => row[at])]));
  });
  return { data, names };
}

const COUNTRIES = ["italy", "netherlands", "other", "poland", "switzerland", "uk"];

export const strokeTrial = () =>
  readSites(
    "ist",
    COUNTRIES.map((country) => `site-${country}`),
  );

export const heartHospitals = () =>
  readSites("heart", ["cleveland", "hungarian", "switzerland", "va"]);

export const randExperiment = () =>
  readSites(
    "rand-hie",
    [1, 2, 3, 4, 5, 6].map((site) => `site-${site}`),
  );

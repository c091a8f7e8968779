import { writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Dictionary } from "../../services/data/dictionary.js";
import { publicRandom, type PublicRandom } from "../../services/numerics/random.js";
import type { SiteFiles } from "../site-files.js";

const SIZES = { north: 2400, east: 1500, south: 1200, west: 900 };
const FOLLOW_UP_DAYS = 365;

const dictionary: Dictionary = {
  description: "A generated trial of early discharge. None of these people exist.",
  person: "patient",
  columns: {
    arm: {
      type: "category",
      levels: ["usual", "early"],
      description: "Usual care, or early discharge",
    },
    age: { type: "number", range: [18, 100], unit: "years" },
    sex: { type: "category", levels: ["F", "M"] },
    cost: { type: "number", unit: "euros", description: "Cost of the stay" },
    readmitted: {
      type: "number",
      levels: ["0", "1"],
      range: [0, 1],
      description: "Within 30 days",
    },
    days: {
      type: "number",
      range: [0, FOLLOW_UP_DAYS],
      description: "Days to death or the end of follow-up",
    },
    died: { type: "number", levels: ["0", "1"], range: [0, 1] },
  },
};

export const FIRST_STUDY = {
  dataset: "generated",
  name: "Does early discharge lower the cost of a stay?",
  method: "mean-difference",
  column: "cost",
  group: { column: "arm", treated: "early", control: "usual" },
  privacy: { epsilon: 1 },
};

function patient(id: string, random: PublicRandom): string {
  const isEarly = random.uniform() < 0.5;
  const age = Math.min(100, Math.max(18, Math.round(64 + 13 * random.normal())));
  const frailty = (age - 64) / 13;
  const cost = 3000 * Math.exp(0.7 * random.normal() + 0.15 * frailty - (isEarly ? 0.15 : 0));
  const readmitted =
    random.uniform() < 1 / (1 + Math.exp(1.5 - 0.4 * frailty - (isEarly ? 0.2 : 0)));
  const lifetime =
    -1200 * Math.log(random.uniform()) * Math.exp((isEarly ? 0.25 : 0) - 0.5 * frailty);
  const sex = random.uniform() < 0.5 ? "F" : "M";
  const outcome = [
    Math.min(FOLLOW_UP_DAYS, Math.ceil(lifetime)),
    Number(lifetime < FOLLOW_UP_DAYS),
  ];
  return [
    id,
    isEarly ? "early" : "usual",
    age,
    sex,
    cost.toFixed(2),
    Number(readmitted),
    ...outcome,
  ].join();
}

/** Writes four hospitals' files of people who do not exist. */
export function generateSites(dir: string): SiteFiles {
  const header = [dictionary.person, ...Object.keys(dictionary.columns)].join();
  const sites = Object.entries(SIZES).map(([name, size]) => {
    const random = publicRandom(name);
    const rows = Array.from({ length: size }, (_, at) => patient(`${name}-${at + 1}`, random));
    const file = join(dir, `${name}.csv`);
    writeFileSync(file, `${[header, ...rows].join("\n")}\n`);
    return { name, source: { file } };
  });
  return { dictionary, sites, notes: [], findings: [] };
}

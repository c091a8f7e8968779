// A large generated site, and studies of it that differ in the work of their rounds.
import { DuckDBInstance } from "@duckdb/node-api";

export const dictionary = {
  person: "id",
  columns: {
    cost: { type: "number" },
    age: { type: "number", range: [20, 80] },
    sex: { type: "category", levels: ["F", "M"] },
    days: { type: "number", range: [0, 2000] },
    died: { type: "number", levels: ["0", "1"] },
  },
};

export const STUDIES = {
  mean: { method: "mean", column: "cost" },
  logistic: { method: "regression", family: "binomial", formula: "died ~ age + sex" },
  survival: { method: "survival", time: "days", event: "died", group: "sex", covariates: ["age"] },
  subsample: { method: "subsample", family: "binomial", formula: "died ~ age + sex" },
};

export async function writeLargeCsv(file: string, rows: number): Promise<void> {
  const connection = await (await DuckDBInstance.create()).connect();
  await connection.run(`copy (select i as id, round(exp(5 * random()), 2) as cost,
    (20 + 60 * random())::int as age, if(random() < 0.5, 'F', 'M') as sex,
    least(2000, -700 * ln(1 - random()))::int as days, (random() < 0.3)::int as died
    from range(${rows}) t(i)) to '${file}'`);
}

import { InvalidArgumentError, type Command } from "commander";
import type { CalibrateOptions } from "../calibrate.js";
import { countUpTo, examples, jsonOption } from "../options.js";

function listOf(what: string, allows: (value: number) => boolean): (text: string) => number[] {
  return (text) => {
    const values = text.split(",").map(Number);
    if (values.every(allows)) return [...new Set(values)];
    throw new InvalidArgumentError(`It must be ${what}, parted by commas.`);
  };
}

const sizes = listOf("even numbers from 10 to 1000000", (n) => n >= 10 && n <= 1e6 && n % 2 === 0);
const budgets = listOf("numbers above 0", (epsilon) => epsilon > 0 && epsilon < Infinity);

export function addCalibrateCommand(parent: Command): void {
  parent
    .command("calibrate")
    .description("measure every method's coverage, level and false discovery rate")
    .argument("[names...]", "run only the scenarios whose names hold one of these")
    .option("--people <list>", "the sizes of the grid", sizes, [1000, 5000])
    .option("--epsilons <list>", "the budgets of the grid", budgets, [0.5, 2])
    .option("--runs <n>", "runs in each cell", countUpTo(1_000_000), 400)
    .option("--seed <seed>", "decides the people and the noise", "1")
    .option("--out <folder>", "also write calibration.md, and its plots under images/")
    .addOption(jsonOption())
    .addHelpText(
      "after",
      examples(
        "veilsum calibrate --out docs",
        "veilsum calibrate survival --people 600 --epsilons 0.2,1 --runs 2000",
      ),
    )
    .action(async (names: string[], options: CalibrateOptions) =>
      (await import("../calibrate.js")).runCalibration(names, options),
    );
}

import { InvalidArgumentError, type Command } from "commander";
import { withConnection } from "../options.js";
import type { PlanCommandOptions } from "../plan.js";

const EXAMPLES = `
Examples:
  veilsum plan study.yaml
  veilsum plan study.yaml --people 6000 --sites 6 --mean 170 --sd 470 --skewed --width 40
  veilsum plan study.yaml --pilot pilot.csv --person patient_id --people 20000

A plan runs the study's own method on made-up people, on this machine. It spends nothing.
With --url it takes the sites' dictionary, and says whether their rules and budgets allow the study.`;

function number(text: string): number {
  if (text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  throw new InvalidArgumentError("It must be a number.");
}

export function addPlanCommand(parent: Command): void {
  withConnection(parent.command("plan"))
    .description("show a study's cost and expected precision, before anything is spent")
    .argument("<study>", "the study, in YAML or JSON")
    .option("--people <n>", "people who meet the filter (default: 5000, or the pilot's)", number)
    .option("--sites <n>", "how many sites hold them (default: 3)", number)
    .option("--mean <x>", "the outcome's mean", number)
    .option("--sd <x>", "the outcome's standard deviation between people", number)
    .option("--skewed", "the outcome has a long right tail, as costs do")
    .option("--proportion <p>", "the share with a yes-or-no outcome or an event", number)
    .option("--treated <p>", "the share in the treated arm", number)
    .option("--effect <d>", "the effect worth finding, in standard deviations", number)
    .option("--features <n>", "how many features a pattern finds, without a dictionary", number)
    .option("--pilot <file>", "resample this file in place of a guess; it is sent nowhere")
    .option("--person <column>", "the pilot's column that says whose row it is")
    .option("--dictionary <file>", "the data dictionary (default: the pilot's, or made up)")
    .option("--width <w>", "find the budget for an interval this wide, from end to end", number)
    .option("--term <name>", "the estimate to plan for (default: the first)")
    .option("--seconds <s>", "processor time to take; more gives steadier figures", number, 3)
    .option("--json", "print the plan as JSON")
    .addHelpText("after", EXAMPLES)
    .action(async (study: string, options: PlanCommandOptions) => {
      const { planFile } = await import("../plan.js");
      await planFile(study, options);
    });
}

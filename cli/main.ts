#!/usr/bin/env node
// Commands import their work when they run, so that the command line starts quickly.
import { Command, CommanderError } from "commander";
import { BadInput, messageOf, Refused } from "../services/base/errors.js";
import { needsRelaunch, relaunch } from "./address-limit.js";
import { addAgentCommands } from "./commands/agent.js";
import { addAnalystCommands } from "./commands/analyst.js";
import { addAuditCommand } from "./commands/audit.js";
import { addBackupCommands } from "./commands/backup.js";
import { addCalibrateCommand } from "./commands/calibrate.js";
import { addCheckingCommands } from "./commands/checking.js";
import { addCoordinatorCommands } from "./commands/coordinator.js";
import { addDemoCommand } from "./commands/demo.js";
import { addDoctorCommand } from "./commands/doctor.js";
import { addMethodsCommand } from "./commands/methods.js";
import { addMockCommand } from "./commands/mock.js";
import { addPlanCommand } from "./commands/plan.js";
import { addReportCommand } from "./commands/report.js";
import { addSimulateCommand } from "./commands/simulate.js";
import { addSiteCommand } from "./commands/site.js";
import { say } from "./output.js";
import { VERSION } from "./version.js";

const program = new Command("veilsum")
  .description("Differentially private statistics across hospitals, without pooling rows.")
  .version(VERSION)
  .showHelpAfterError("Add --help for usage and examples.")
  .exitOverride();

program.commandsGroup("Try it:");
addDemoCommand(program);
addSimulateCommand(program);
addPlanCommand(program);
addMockCommand(program);
addMethodsCommand(program);
program.commandsGroup("Ask a federation:");
addAnalystCommands(program);
addReportCommand(program);
program.commandsGroup("Check it:");
addCheckingCommands(program);
addAuditCommand(program);
addCalibrateCommand(program);
program.commandsGroup("Run a site:");
addAgentCommands(program);
addSiteCommand(program);
program.commandsGroup("Run the coordinator:");
addCoordinatorCommands(program);
program.commandsGroup("At either end:");
addDoctorCommand(program);
addBackupCommands(program);

function exitCodeOf(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof BadInput) return 2;
  return error instanceof Refused ? 3 : 1;
}

// A reader that has seen enough, such as `head`, is no error.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") throw error;
  process.exit();
});

try {
  if (needsRelaunch()) process.exitCode = await relaunch();
  else await program.parseAsync();
} catch (error) {
  if (!(error instanceof CommanderError)) say(`veilsum: ${messageOf(error)}`);
  process.exitCode = exitCodeOf(error);
}

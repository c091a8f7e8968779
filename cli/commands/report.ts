import type { Command } from "commander";
import { fileOption, withExports } from "../exports.js";
import { examples, withConnection } from "../options.js";
import type { ReportOptions } from "../report.js";

export function addReportCommand(parent: Command): void {
  const command = parent
    .command("report")
    .description("write a result for a paper: tables, figures, methods and privacy")
    .argument("<source>", "a result's file, a receipt's file, or a study's id")
    .addOption(fileOption("--out", "write it as one HTML file (default: standard output)"))
    .addOption(fileOption("--docx", "write it as a Word file"))
    .option("--figures <folder>", "write each figure there, as SVG and PNG")
    .option("--study <file>", "the study behind a result's file, for its title and names");
  withConnection(withExports(command))
    .addHelpText(
      "after",
      examples(
        "veilsum report result.json --study study.yaml --out report.html",
        "veilsum report receipt.json --docx report.docx --figures figures",
        "veilsum report 3fa85f6457174562 --out report.html --csv estimates.csv",
      ),
    )
    .action(async (source: string, options: ReportOptions) =>
      (await import("../report.js")).report(source, options),
    );
}

// The privacy statement. It claims no more than the result, and the receipt if there is one, show.
import { guaranteeStatement } from "../../privacy/guarantee.js";
import { whatWasChecked } from "../../protocol/receipt/check.js";
import type { ReportSource } from "./source.js";

/** The guarantee in sentences, of which the first stands alone. An older result's is its receipt's. */
export function guaranteeIn({ result, checked }: ReportSource): string[] {
  const guarantee = result.guarantee ?? checked?.guarantee;
  return guaranteeStatement({ ...result, guarantee });
}

function provenance({ checked, id, result }: ReportSource): string {
  if (result.simulated)
    return "This result was simulated: one machine held all the rows, and no ledger was charged.";
  if (checked) {
    return [
      "The receipt was checked as this report was made.",
      ...whatWasChecked(checked),
      `A steward can confirm that the federation's manifest is ${checked.manifestFingerprint}.`,
    ].join(" ");
  }
  if (id) return "The study's receipt was not checked for this report.";
  return "This report was made from a result alone, so its receipt was not checked.";
}

export function privacyStatement(source: ReportSource): string[] {
  const guarantee = guaranteeIn(source).join(" ");
  if (source.result.simulated === "seeded") return [guarantee];
  return [
    guarantee,
    "The guarantee covers people, not institutions, and adds up with other studies of the same people. " +
      "Sharing this report, or computing more from it, costs no further privacy.",
    provenance(source),
  ];
}

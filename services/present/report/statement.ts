// The privacy statement. It claims no more than the result, and the receipt if there is one, show.
import type { Result } from "../../results/result.js";
import { formatNumber } from "../numbers.js";
import type { ReportSource } from "./source.js";

/** Rounded up, so that the text never promises more privacy than was given. */
function atLeast(value: number): string {
  const unit = 10 ** (Math.floor(Math.log10(value)) - 3);
  return value > 0 ? formatNumber(Math.ceil(value / unit - 1e-6) * unit) : "0";
}

export function guarantee({ epsilon, delta, rho }: Result["privacy"]): string {
  if (delta === 0) return `pure differential privacy with ε = ${atLeast(epsilon)}`;
  return (
    `differential privacy with ε = ${atLeast(epsilon)} and δ = ${delta.toExponential()} ` +
    `(zero-concentrated, ρ = ${atLeast(rho)})`
  );
}

const HIDDEN = {
  standard: "whether any one person took part, and what their data are",
  outcome: "each person's outcome, but not that they took part or which group they were in",
  local: "the values in each person's record, but not that they took part",
};

export const whatIsHidden = ({ account = "standard" }: Result["privacy"]): string =>
  HIDDEN[account];

function adversary({ result, manifest }: ReportSource): string {
  const { trust } = result.privacy;
  if (trust === "curator") {
    return "It holds against analysts and readers, but not against the coordinator, which saw exact pooled totals and was trusted to add the noise.";
  }
  if (trust === "local")
    return "It holds against everyone outside a person's own site, where each record was randomized.";
  const helpers = manifest
    ? `up to ${manifest.colluders} of the sites`
    : "as many sites as the federation's manifest allows for";
  const helped =
    manifest?.colluders === 0
      ? "provided that no site helps it"
      : `even if it is helped by ${helpers}`;
  return `It holds against the coordinator, which saw only noisy totals, ${helped}.`;
}

function unit({ dictionary, manifest }: ReportSource): string {
  const whose = !dictionary
    ? "A person is all the rows that share an id, or else one row."
    : dictionary.person === undefined
      ? "Each row was taken to be a different person."
      : `A person is all the rows with the same ${dictionary.person}.`;
  const sites = manifest?.sitesPerPerson;
  return sites ? `${whose} Each was taken to be at no more than ${sites} of the sites.` : whose;
}

function provenance({ checked, id, result }: ReportSource): string {
  if (result.simulated)
    return "This result was simulated: one machine held all the rows, and no ledger was charged.";
  if (checked) {
    const proof = checked.replayed
      ? "the sites' signed replies add up to exactly this result"
      : "it proves who took part and what they were charged, but not the result";
    return `The receipt was checked as this report was made: ${proof}. A steward can confirm that the federation's manifest is ${checked.manifestFingerprint}.`;
  }
  if (id) return "The study's receipt was not checked for this report.";
  return "This report was made from a result alone, so its receipt was not checked.";
}

export function privacyStatement(source: ReportSource): string[] {
  const { privacy, analyses, simulated } = source.result;
  if (simulated === "seeded") {
    return [
      "This result was simulated with a seed. Its noise can be repeated, so it is not private at all.",
    ];
  }
  return [
    `${analyses ? "Together, these analyses satisfy" : "This result satisfies"} ${guarantee(privacy)}. ` +
      `That limits what can be learnt about ${whatIsHidden(privacy)}. ${adversary(source)}`,
    `${unit(source)} The guarantee covers people, not institutions, and adds up with other studies of the same people. ` +
      "Sharing this report, or computing more from it, costs no further privacy.",
    provenance(source),
  ];
}

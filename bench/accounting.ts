// The conversion from ρ to ε beside Google's dp-accounting and OpenDP. Exits 1 on a disagreement.
import { epsilonOfRho } from "../services/privacy/conversion.js";
import { askPeer } from "./support/peers.js";
import { startTable } from "./support/table.js";

const RHOS = [1e-6, 1e-4, 0.001, 0.02, 0.1, 0.5, 2, 10, 100];
const DELTAS = [1e-4, 1e-6, 1e-9, 1e-12];
/** dp-accounting tries a grid of orders, so it may prove slightly less than the best one does. */
const GRID_ERROR = 1e-6;
const SEARCH_ERROR = 1e-9;

const cases = RHOS.flatMap((rho) => DELTAS.map((delta) => [rho, delta] as const));
const answers = askPeer<{ google: number; opendp: number; gaussian: number }[]>(
  "conversions",
  cases,
);
const row = startTable("ε for a given ρ and δ", [
  "ρ",
  "δ",
  "veilsum",
  "OpenDP",
  "dp-accounting",
  "One Gaussian, exactly",
]);
const gaps = cases.map(([rho, delta], at) => {
  const ours = epsilonOfRho(rho, delta);
  const { google, opendp, gaussian } = answers[at]!;
  row(rho, delta, ...[ours, opendp, google, gaussian].map((epsilon) => epsilon.toPrecision(14)));
  return { opendp: ours / opendp - 1, google: ours / google - 1, gaussian: ours / gaussian - 1 };
});

const summary = startTable("veilsum's ε over the peer's, less 1", ["Peer", "Least", "Most"]);
const allowed = {
  opendp: [0, SEARCH_ERROR],
  google: [-GRID_ERROR, SEARCH_ERROR],
  gaussian: [0, Infinity],
} as const;
for (const peer of ["opendp", "google", "gaussian"] as const) {
  const least = Math.min(...gaps.map((gap) => gap[peer]));
  const most = Math.max(...gaps.map((gap) => gap[peer]));
  summary(peer, least, most);
  if (!(least >= allowed[peer][0] && most <= allowed[peer][1])) process.exitCode = 1;
}

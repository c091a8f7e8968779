// Exact Gaussian noise beside OpenDP's, each on one thread and by its own processor time.
import { systemEntropy } from "../services/privacy/entropy.js";
import { drawShares } from "../services/privacy/noise.js";
import { askPeer } from "./support/peers.js";
import { startTable } from "./support/table.js";

const SIGMAS = [10, 1e6, 1e9];
const REPEATS = 3;

function speed(scale: number): number {
  const values = new Float64Array(1_000_000);
  const start = process.cpuUsage();
  drawShares({ kind: "gaussian", scale }, 1, values, systemEntropy());
  const { user, system } = process.cpuUsage(start);
  return (values.length * 1e6) / (user + system);
}

const peer = askPeer<number[]>("gaussian_speed", {
  sigmas: SIGMAS,
  values: 30_000,
  repeats: REPEATS,
});
const row = startTable(`Million values a second, best of ${REPEATS}`, [
  "σ",
  "veilsum",
  "OpenDP",
  "Ratio",
]);
SIGMAS.forEach((sigma, at) => {
  const ours = Math.max(...Array.from({ length: REPEATS }, () => speed(sigma)));
  row(sigma.toExponential(), ours / 1e6, peer[at]! / 1e6, ours / peer[at]!);
});

// The secure sum beside Flower's SecAgg+, masking beside its bare cipher, and a long noisy sum.
import { createCipheriv, randomBytes } from "node:crypto";
import { discard } from "../services/base/discard.js";
import { applyMasksInSlices, type MaskPair } from "../services/protocol/secure-sum/masks.js";
import { BareFederation } from "./support/bare-sum.js";
import { askPeer } from "./support/peers.js";
import { startTable } from "./support/table.js";
import { median, repeated, timed, type Timing } from "./support/timing.js";

const SITES = 10;
const LONG = 1_000_000;
const REPEATS = 11;
const TITLES = ["Wall clock", "Processor", "Target"];

const federation = new BareFederation(SITES);

async function besideFlower(values: number): Promise<void> {
  const flower = median(askPeer<Timing[]>("secagg", { sites: SITES, values, repeats: REPEATS }));
  const ours = median(await repeated(REPEATS, () => federation.sum(values)));
  const title = `${values} values over ${SITES} sites without noise, median of ${REPEATS}`;
  const row = startTable(title, ["", ...TITLES]);
  row("Flower's SecAgg+, s", flower.seconds, flower.cpu, "");
  row("veilsum, s", ours.seconds, ours.cpu, "");
  row("Times as fast", flower.seconds / ours.seconds, flower.cpu / ours.cpu, "at least 10");
}

/** The same bytes as the masks take, in pieces that stay in the cache, and are freed as the masks' are. */
function bareStreams(pairs: readonly MaskPair[], bytes: number): void {
  const zeros = new Uint8Array(2 ** 16);
  for (const { secret } of pairs) {
    const cipher = createCipheriv("aes-256-ctr", secret, new Uint8Array(16));
    for (let left = bytes; left > 0; left -= zeros.length) {
      discard(cipher.update(zeros.subarray(0, left)));
    }
  }
}

async function besideCipher(): Promise<void> {
  const pairs = Array.from({ length: SITES - 1 }, (_, at): MaskPair => {
    return { secret: randomBytes(32), sign: at % 2 ? 1 : -1 };
  });
  const vector = new BigUint64Array(LONG);
  const runs = await repeated(2 * REPEATS + 1, async () => ({
    bare: await timed(() => bareStreams(pairs, vector.byteLength)),
    masks: await timed(() => applyMasksInSlices(vector, randomBytes(32), pairs)),
  }));
  const bare = median(runs.map((run) => run.bare));
  const masks = median(runs.map((run) => run.masks));
  const title = `One site's ${pairs.length} masks on ${LONG} values, median of ${runs.length}`;
  const row = startTable(title, ["", ...TITLES]);
  row("Bare AES-256-CTR, ms", 1000 * bare.seconds, 1000 * bare.cpu, "");
  row("Masking, ms", 1000 * masks.seconds, 1000 * masks.cpu, "");
  row("Times as long", masks.seconds / bare.seconds, masks.cpu / bare.cpu, "at most 1.5");
}

async function longNoisySum(): Promise<void> {
  const { seconds, cpu, bytesUp, stall } = await federation.sum(LONG, {
    isNoisy: true,
    isWatched: true,
  });
  const row = startTable(`${LONG} values over ${SITES} sites with noise`, ["", ...TITLES]);
  row("The whole sum, s", seconds, cpu, "under 5");
  row("Longest stall of the event loop, ms", 1000 * stall!.seconds, 1000 * stall!.cpu, "");
  row("Bytes a value from each site", (bytesUp / LONG).toFixed(4), "", "at most 8.5");
}

await besideFlower(100_000);
await besideCipher();
await longNoisySum();

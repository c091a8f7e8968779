// A noisy sum of 10,000 values over many sites in one thread: by the protocol alone, or with the
// argument `agents`, as a whole study by real agents and a coordinator.
import { SigningKey, isSignature } from "../services/protocol/identity/keys.js";
import { neighbours } from "../services/protocol/secure-sum/graph.js";
import { labelled } from "../services/protocol/wire/messages.js";
import { World } from "../test/support/world.js";
import { BareFederation } from "./support/bare-sum.js";
import { startTable } from "./support/table.js";
import { stopwatch, timed, type Timing } from "./support/timing.js";

const FEW = 100;
const MANY = 1000;
const LEVELS = 100;
const VALUES = LEVELS ** 2;

/** What one site spends on checking the offer, the request and its neighbours' keys. */
async function signatureChecks(sites: number): Promise<Timing> {
  const key = SigningKey.generate();
  const [signature, signed] = [key.sign("bench"), labelled("bench")];
  const { seconds, cpu } = await timed(() => {
    for (let check = 0; check < 1000; check++) isSignature(key.publicKey, signature, signed);
  });
  const share = (2 + neighbours(0, sites, 1).length) / 1000;
  return { seconds: seconds * share, cpu: cpu * share };
}

async function protocolAlone(): Promise<void> {
  // A first sum lets the compiler settle, which would otherwise flatter the larger one.
  const small = new BareFederation(FEW);
  await small.sum(VALUES, { isNoisy: true });
  const few = await small.sum(VALUES, { isNoisy: true });
  const many = await new BareFederation(MANY).sum(VALUES, { isNoisy: true });
  const checks = await signatureChecks(MANY);
  const row = startTable("The protocol alone", ["", "Wall clock", "Processor", "Target"]);
  const both = (name: string, of: (clock: keyof Timing) => number, target = ""): void =>
    row(name, of("seconds"), of("cpu"), target);
  const aside = ({ site }: typeof few, clock: keyof Timing): number => site[clock] - checks[clock];
  both(`${MANY} sites, s`, (clock) => many[clock], "under 30");
  both("A site's signature checks, ms", (clock) => 1000 * checks[clock]);
  both(`The rest of a site's time among ${FEW}, ms`, (clock) => 1000 * aside(few, clock));
  both(`The same among ${MANY}, ms`, (clock) => 1000 * aside(many, clock));
  both("Growth", (clock) => aside(many, clock) / aside(few, clock), "under 1.5");
  both(`The coordinator among ${MANY}, s`, (clock) => many[clock] - MANY * many.site[clock]);
  row(`Bytes from and to a site among ${MANY}`, `${many.bytesUp}, ${many.bytesDown}`, "", "");
}

/** From submission to result. Heartbeats and pauses run on a virtual clock, and so cost little. */
async function wholeStudy(size: number): Promise<Timing> {
  const levels = Array.from({ length: LEVELS }, (_, at) => `level ${at}`);
  const column = { type: "category", levels };
  const sites = Array.from({ length: size }, (_, at) => [`site-${at}`, { a: levels, b: levels }]);
  const world = await World.create({
    sites: Object.fromEntries(sites),
    dictionary: { columns: { a: column, b: column } },
  });
  const read = stopwatch();
  const view = await world.run({ method: "table", columns: ["a", "b"], privacy: { epsilon: 1 } });
  const timing = read();
  await world.close();
  if (view.result?.sites.length !== size) throw new Error(view.error ?? "sites were left out");
  return timing;
}

async function withAgents(): Promise<void> {
  const title = `A ${LEVELS} × ${LEVELS} table, with agents, ledgers and the coordinator`;
  const row = startTable(title, ["Sites", "Wall clock, s", "Processor, s", "Target"]);
  for (const size of [FEW, MANY]) {
    const { seconds, cpu } = await wholeStudy(size);
    row(size, seconds, cpu, "under 30");
  }
}

await (process.argv[2] === "agents" ? withAgents() : protocolAlone());

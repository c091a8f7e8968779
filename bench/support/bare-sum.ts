// One secure sum in one thread, by the shipped protocol: the offer, fresh signed keys, the roster,
// noise, masks, and a signed envelope for each message. No data, ledger, store or network.
import { setImmediate } from "node:timers/promises";
import { openEnvelope, Sender } from "../../services/protocol/identity/envelope.js";
import { randomId, SigningKey } from "../../services/protocol/identity/keys.js";
import { Manifest } from "../../services/protocol/identity/manifest.js";
import { systemEntropy } from "../../services/privacy/entropy.js";
import type { Noise } from "../../services/privacy/noise.js";
import { AgreementKey } from "../../services/protocol/secure-sum/agreement.js";
import { mask, Masker, sealReply } from "../../services/protocol/secure-sum/masker.js";
import { defaultQuorum } from "../../services/protocol/secure-sum/quorum.js";
import {
  checkRoster,
  isGenuine,
  packRoster,
  STUDY_KEY,
  type Member,
} from "../../services/protocol/secure-sum/roster.js";
import { unmask } from "../../services/protocol/secure-sum/unmask.js";
import type { Statistic } from "../../services/statistics/define.js";
import { addNoise, type Part } from "../../services/study/round.js";
import {
  COORDINATOR,
  expectKind,
  type Kind,
  type Message,
} from "../../services/protocol/wire/messages.js";
import { stopwatch, watchStalls, type Timing } from "./timing.js";

const FEDERATION = "bench";
/** About what a count needs at ε = 1, in fixed point. */
const NOISE: Noise = { kind: "gaussian", scale: 2 ** 22 };

export interface SumCost extends Timing {
  /** The mean over sites. */
  site: Timing;
  /** The longest turn of the event loop, if it was watched, which itself takes time. */
  stall: Timing | undefined;
  /** All that one site sends, and all that it is sent. */
  bytesUp: number;
  bytesDown: number;
}

export class BareFederation {
  private readonly coordinator = new Sender(FEDERATION, COORDINATOR, SigningKey.generate());
  private readonly sites: Sender[];
  private readonly manifest: Manifest;
  private atSites = { seconds: 0, cpu: 0 };

  constructor(size: number) {
    this.sites = Array.from(
      { length: size },
      (_, at) => new Sender(FEDERATION, `site-${at}`, SigningKey.generate()),
    );
    this.manifest = new Manifest({
      format: 1,
      federation: FEDERATION,
      coordinatorKey: this.coordinator.key.publicKey,
      sites: this.sites.map(({ name, key }) => ({ name, key: key.publicKey })),
      ...defaultQuorum(size),
    });
  }

  /** Every site holds the same `cells` values. Throws if the total is not what it should be. */
  async sum(cells: number, { isNoisy = false, isWatched = false } = {}): Promise<SumCost> {
    const values = new Float64Array(cells).map((_, at) => (at % 1000) * 2 ** 30);
    const { coordinator, manifest, sites } = this;
    const study = randomId(8);
    this.atSites = { seconds: 0, cpu: 0 };
    const read = stopwatch();

    const stalls = isWatched ? watchStalls() : undefined;
    const offer = coordinator.seal({ case: "offer", value: {} }, { study });
    const accepted = await this.atEachSite((site) => this.accept(site, offer.bytes));
    const members = accepted.map(({ bytes }) => this.memberOf(bytes, offer.digest));
    const value = { offerDigest: offer.digest, roster: packRoster(members, manifest) };
    const request = coordinator.seal({ case: "sumRequest", value }, { study, round: 1 });
    const invited = { positions: new Set(sites.keys()), dropouts: 0 };
    const part = plainPart(cells, isNoisy ? [NOISE] : []);

    const replies = await this.atEachSite(async (site, at) => {
      const asked = this.open(request.bytes, "sumRequest");
      const { roster } = asked.value;
      checkRoster(roster, invited, manifest);
      const pairs = accepted[at]!.masker.pairsIn(roster);
      const own = isNoisy ? values.slice() : values;
      await addNoise(own, part, sites.length - manifest.quorum.colluders, systemEntropy());
      const vector = await mask(own, asked.digest, pairs);
      return sealReply(site, asked, vector, "");
    });
    const vectors: Uint8Array[] = [];
    for (const bytes of replies) {
      await setImmediate();
      vectors.push(this.open(bytes, "sumReply").value.vector);
    }
    const total = await unmask(vectors, cells, request.digest);

    const timing = { ...read(), stall: stalls?.() };
    checkTotal(total, values, sites.length, isNoisy ? NOISE.scale : 0);
    return {
      ...timing,
      site: { seconds: this.atSites.seconds / sites.length, cpu: this.atSites.cpu / sites.length },
      bytesUp: accepted[0]!.bytes.length + replies[0]!.length,
      bytesDown: offer.bytes.length + request.bytes.length,
    };
  }

  private accept(site: Sender, bytes: Uint8Array): { masker: Masker; bytes: Uint8Array } {
    const offer = this.open(bytes, "offer");
    const masker = new Masker(site.name, AgreementKey.generate(), this.manifest, offer.digest);
    const key = masker.key.publicKey;
    const value = { key, keySignature: site.key.sign(STUDY_KEY, offer.digest, key) };
    return { masker, bytes: site.answer(offer, { case: "acceptance", value }).bytes };
  }

  private memberOf(bytes: Uint8Array, offerDigest: Uint8Array): Member {
    const { header, value } = this.open(bytes, "acceptance");
    const member = { site: header.sender, key: value.key, keySignature: value.keySignature };
    if (isGenuine(member, this.manifest, offerDigest)) return member;
    throw new Error("a site's key is not genuine");
  }

  private open<Of extends Kind>(bytes: Uint8Array, kind: Of): Message<Of> {
    return expectKind(
      openEnvelope(bytes, FEDERATION, (name) => this.manifest.keyOf(name)),
      kind,
    );
  }

  /** Each message arrives in a turn of the event loop of its own, as from a network. */
  private async atEachSite<Value>(
    work: (site: Sender, at: number) => Value | Promise<Value>,
  ): Promise<Value[]> {
    const read = stopwatch();
    const values: Value[] = [];
    for (const [at, site] of this.sites.entries()) {
      await setImmediate();
      values.push(await work(site, at));
    }
    const { seconds, cpu } = read();
    this.atSites = { seconds: this.atSites.seconds + seconds, cpu: this.atSites.cpu + cpu };
    return values;
  }
}

function plainPart(cells: number, noise: Noise[]): Part {
  const blocks = { values: { cells, l1: 1, l2: 1, touched: 1 } };
  return { statistic: { blocks } as unknown as Statistic, noise };
}

/** With 10,000 cells, a spread that is off by 5% is seven standard errors out. */
function checkTotal(total: Float64Array, values: Float64Array, sites: number, sigma: number): void {
  const squares = total.reduce((sum, x, at) => sum + (x - sites * values[at]!) ** 2, 0);
  const spread = Math.sqrt(squares / total.length / sites);
  if (Math.abs(spread - sigma) > 0.05 * sigma) throw new Error("the total is wrong");
}

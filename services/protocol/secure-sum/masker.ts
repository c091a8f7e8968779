import { hex, sameBytes } from "../../base/canonical.js";
import { discard } from "../../base/discard.js";
import { Refused } from "../../base/errors.js";
import type { Sender } from "../identity/envelope.js";
import type { Manifest } from "../identity/manifest.js";
import type { Message } from "../wire/messages.js";
import { CURATOR, type AgreementKey } from "./agreement.js";
import { neighbours } from "./graph.js";
import { applyMasksInSlices, type MaskPair } from "./masks.js";
import { ringBytes, toRing } from "./ring.js";
import { isGenuine, memberAt, type PackedRoster } from "./roster.js";

/** A site's side of the secure sum, for one study. */
export class Masker {
  private readonly position: number;
  private readonly known = new Map<string, MaskPair>();

  constructor(
    site: string,
    readonly key: AgreementKey,
    private readonly manifest: Manifest,
    private readonly offerDigest: Uint8Array,
  ) {
    this.position = manifest.positionOf(site)!;
  }

  /**
   * Checking the neighbours' keys is enough. The honest sites stay connected, so unless every one
   * of them replies, some reply keeps a mask made with the genuine key of one that did not.
   */
  pairsIn(roster: PackedRoster, curatorKey?: Uint8Array): MaskPair[] {
    const { manifest, key, position } = this;
    const own = roster.sites.indexOf(position);
    if (own < 0 || !sameBytes(memberAt(roster, own, manifest).key, key.publicKey)) {
      throw new Refused("the roster does not hold this site with its key");
    }
    const others = neighbours(own, roster.sites.length, manifest.quorum.colluders);
    const pairs = others.map((at) => this.pairAt(roster, at));
    return curatorKey ? [...pairs, key.pairWith(curatorKey, position, CURATOR)] : pairs;
  }

  private pairAt(roster: PackedRoster, at: number): MaskPair {
    const member = memberAt(roster, at, this.manifest);
    const name = `${member.site} ${hex(member.key)}`;
    let pair = this.known.get(name);
    if (pair) return pair;
    if (!isGenuine(member, this.manifest, this.offerDigest)) {
      throw new Refused(`the roster holds a key that ${member.site} did not sign for this study`);
    }
    pair = this.key.pairWith(member.key, this.position, roster.sites[at]!);
    this.known.set(name, pair);
    return pair;
  }
}

/** The values and one last zero, masked. The zeros add up to zero only if the masks cancel. */
export async function mask(
  values: Float64Array,
  digest: Uint8Array,
  pairs: readonly MaskPair[],
): Promise<Uint8Array> {
  const vector = toRing(values, 1);
  await applyMasksInSlices(vector, digest, pairs);
  return ringBytes(vector);
}

/** The envelope of a masked vector, which is used up: freeing it at once spares the collector. */
export function sealReply(
  sender: Sender,
  request: Message,
  vector: Uint8Array,
  cost: string,
): Uint8Array {
  const { bytes } = sender.answer(request, { case: "sumReply", value: { vector, cost } });
  discard(vector);
  return bytes;
}

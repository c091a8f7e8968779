import { Refused } from "../../base/errors.js";
import { isSignature } from "../identity/keys.js";
import type { Manifest } from "../identity/manifest.js";
import { labelled, type Roster } from "../wire/messages.js";
import { smallestRoster } from "./quorum.js";

export const STUDY_KEY = "study key";
const KEY_BYTES = 32;
const SIGNATURE_BYTES = 64;

/** A site's key for one study, signed together with the offer that it accepted. */
export interface Member {
  site: string;
  key: Uint8Array;
  keySignature: Uint8Array;
}

export function isGenuine(member: Member, manifest: Manifest, offerDigest: Uint8Array): boolean {
  const signer = manifest.keyOf(member.site);
  if (signer === undefined || member.key.length !== KEY_BYTES) return false;
  return isSignature(signer, member.keySignature, labelled(STUDY_KEY, offerDigest, member.key));
}

export type PackedRoster = Pick<Roster, "sites" | "keys" | "keySignatures">;

/** The members must be in the manifest's order. */
export function packRoster(members: readonly Member[], manifest: Manifest): PackedRoster {
  return {
    sites: members.map((member) => manifest.positionOf(member.site)!),
    keys: Buffer.concat(members.map((member) => member.key)),
    keySignatures: Buffer.concat(members.map((member) => member.keySignature)),
  };
}

export function memberAt(roster: PackedRoster, at: number, manifest: Manifest): Member {
  return {
    site: manifest.nameAt(roster.sites[at]!)!,
    key: roster.keys.subarray(at * KEY_BYTES, (at + 1) * KEY_BYTES),
    keySignature: roster.keySignatures.subarray(at * SIGNATURE_BYTES, (at + 1) * SIGNATURE_BYTES),
  };
}

export function namesOf(roster: PackedRoster, manifest: Manifest): string[] {
  return roster.sites.map((position) => manifest.nameAt(position)!);
}

/** Who may be in a study's sums: positions in the manifest, and how many may be absent. */
export interface Invited {
  positions: ReadonlySet<number>;
  dropouts: number;
}

export function leastRoster({ positions, dropouts }: Invited, manifest: Manifest): number {
  return Math.max(smallestRoster(manifest.quorum), positions.size - dropouts);
}

export function checkRoster(
  roster: PackedRoster | undefined,
  invited: Invited,
  manifest: Manifest,
): asserts roster is PackedRoster {
  const least = leastRoster(invited, manifest);
  if (!roster || roster.sites.length < least) {
    throw new Refused(`the roster is too small: this study needs ${least} sites`);
  }
  const { sites, keys, keySignatures } = roster;
  const isWellFormed =
    keys.length === sites.length * KEY_BYTES &&
    keySignatures.length === sites.length * SIGNATURE_BYTES &&
    sites.every((site, at) => invited.positions.has(site) && (at === 0 || site > sites[at - 1]!));
  if (!isWellFormed) throw new Refused("the roster is not a list of this study's sites");
}

import { z } from "zod";
import { fingerprint } from "../base/canonical.js";
import type { Dictionary } from "../data/dictionary.js";
import { Refused } from "../base/errors.js";
import type { Manifest } from "./identity/manifest.js";
import { parseInput, parseJson } from "../base/parse.js";
import type { Invited } from "./secure-sum/roster.js";
import { prepareStudy, requirePublicFacts, type PreparedStudy } from "../study/prepare.js";
import { parseStudy } from "../study/schema.js";
import type { Message } from "./wire/messages.js";
import { offeredSiteSchema, type OfferedSite } from "./status.js";

const offeredSites = z.array(offeredSiteSchema);

/** What an offer commits its sites to. Each end, and whoever checks a receipt, works it out alone. */
export interface Terms {
  offer: Message<"offer">;
  manifest: Manifest;
  document: unknown;
  sites: OfferedSite[];
  invited: Invited;
  prepared: PreparedStudy;
}

const fingerprints = new WeakMap<Dictionary, string>();

export function dictionaryFingerprint(dictionary: Dictionary): string {
  // Canonical JSON sorts keys, and the order of columns decides what a pattern picks first.
  const known = fingerprints.get(dictionary);
  if (known) return known;
  const print = fingerprint([dictionary, Object.keys(dictionary.columns)]);
  fingerprints.set(dictionary, print);
  return print;
}

export function readTerms(
  offer: Message<"offer">,
  manifest: Manifest,
  dictionary: Dictionary,
): Terms {
  if (offer.value.dictionaryFingerprint === dictionaryFingerprint(dictionary)) {
    return termsUnder(offer, manifest, dictionary);
  }
  throw new Refused("the study uses another dictionary");
}

/** The terms under any dictionary. Whether that is the offer's is for the caller to judge. */
export function termsUnder(
  offer: Message<"offer">,
  manifest: Manifest,
  dictionary: Dictionary,
): Terms {
  const { value } = offer;
  if (value.manifestFingerprint !== manifest.fingerprint) {
    throw new Refused("the study runs under a manifest that the steward has not accepted");
  }
  const document = parseJson(value.document, "the study");
  const study = parseStudy(document);
  const sites = parseInput(offeredSites, parseJson(value.sites, "the sites"), "the offer's sites");
  const positions = new Set(sites.map((site) => manifest.positionOf(site.name) ?? -1));
  if (positions.has(-1) || positions.size < sites.length) {
    throw new Refused("the offer's sites are not distinct members of the manifest");
  }
  const named = study.sites && new Set(study.sites);
  const isFaithful =
    (study.dataset ?? value.dataset) === value.dataset &&
    (!named || (named.size === sites.length && sites.every((site) => named.has(site.name))));
  if (!isFaithful) throw new Refused("the offer's data set or sites are not the study's");
  const prepared = prepareStudy(study, dictionary, sites);
  requirePublicFacts(prepared);
  const invited = { positions, dropouts: study.dropouts };
  return { offer, manifest, document, sites, invited, prepared };
}

// Whether a site and the coordinator mean the same by an offer: its methods, and its columns.
import { fingerprint } from "../base/canonical.js";
import { Refused } from "../base/errors.js";
import { findColumn, type Dictionary } from "../data/dictionary.js";
import { METHODS_VERSION } from "../methods/registry.js";
import type { PreparedStudy } from "../study/prepare.js";
import type { Manifest } from "./identity/manifest.js";
import { dictionaryFingerprint, termsUnder, type Terms } from "./terms.js";
import type { Message } from "./wire/messages.js";
import { methodsOf, mustUpgrade } from "./wire/versions.js";

/** What a study takes from its dictionary, by name. Descriptions and other columns may differ. */
export function readingOf({ analyses }: PreparedStudy): Map<string, unknown> {
  const { dictionary } = analyses[0]!.columns;
  const reading = new Map<string, unknown>();
  for (const { columns } of analyses) {
    for (const name of [...columns.used, ...columns.lookedUp]) {
      const { description, ...entry } = findColumn(dictionary, name)!;
      reading.set(name, { ...entry, orders: name === dictionary.order });
    }
    for (const [name, text] of columns.derivedUsed) reading.set(name, text);
  }
  return reading;
}

/** In order, since the order of columns decides what a pattern picks first. */
export function readingFingerprint(prepared: PreparedStudy): string {
  const { person } = prepared.analyses[0]!.columns.dictionary;
  return fingerprint([person !== undefined, [...readingOf(prepared)]]);
}

/** An offer's terms under a site's own dictionary. Throws Refused if the site cannot serve it. */
export function readOffer(
  offer: Message<"offer">,
  manifest: Manifest,
  dictionary: Dictionary,
): Terms {
  const { value } = offer;
  if (value.since > METHODS_VERSION) {
    throw new Refused(mustUpgrade("its agent", METHODS_VERSION, value.since));
  }
  const terms = termsUnder(offer, manifest, dictionary);
  const { prepared } = terms;
  if (prepared.since > methodsOf(value)) {
    throw new Refused(mustUpgrade("the coordinator", methodsOf(value), prepared.since));
  }
  const agrees =
    value.dictionaryFingerprint === dictionaryFingerprint(dictionary) ||
    value.readingFingerprint === readingFingerprint(prepared);
  if (agrees) return terms;
  throw new Refused(
    value.readingFingerprint === ""
      ? "the study uses another dictionary than this site's"
      : "its dictionary differs from the study's in what the study reads",
  );
}

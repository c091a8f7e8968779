// Sites' dictionaries may differ. A site takes part in a study if it agrees on what the study reads.
import { canonicalJson } from "../../services/base/canonical.js";
import { BadInput, quoted } from "../../services/base/errors.js";
import type { Dictionary } from "../../services/data/dictionary.js";
import { readingFingerprint, readingOf } from "../../services/protocol/offer.js";
import { methodsOf } from "../../services/protocol/wire/versions.js";
import type { PreparedStudy } from "../../services/study/prepare.js";
import type { Context } from "../context.js";
import type { Documents } from "../store/documents.js";
import { byFrequency, datasetsOf, dictionaryOf, type Holder } from "./datasets.js";

const MOST_NAMED = 5;

/** An agent of version 1 takes part only under a dictionary that is its own to the letter. */
export const isExacting = ({ status }: Holder): boolean => methodsOf(status) === 1;

/** A study as one of the dictionaries has it. */
interface Version {
  dictionary: string;
  prepared: PreparedStudy;
  reading: string;
}

export interface Agreement extends Version {
  /** The sites that cannot read the study so, and why. */
  dissent: Map<string, string>;
}

/** Prepares a study under the dictionary with which the most sites can take part. */
export async function agreeOn(
  holders: readonly Holder[],
  documents: Documents,
  prepare: (dictionary: Dictionary) => PreparedStudy,
): Promise<Agreement> {
  const versions = new Map<string, Version | BadInput>();
  for (const dictionary of byFrequency(holders.map(({ dataset }) => dataset.dictionary))) {
    try {
      const prepared = prepare(await documents.dictionary(dictionary));
      versions.set(dictionary, { dictionary, prepared, reading: readingFingerprint(prepared) });
    } catch (error) {
      if (!(error instanceof BadInput)) throw error;
      versions.set(dictionary, error);
    }
  }
  const ownOf = ({ dataset }: Holder): Version | BadInput => versions.get(dataset.dictionary)!;
  const agrees = (holder: Holder, version: Version): boolean => {
    const own = ownOf(holder);
    if (own instanceof BadInput) return false;
    return isExacting(holder) ? own === version : own.reading === version.reading;
  };
  const [best] = [...versions.values()]
    .flatMap((version) => (version instanceof BadInput ? [] : version))
    .map((version) => ({ version, others: holders.filter((one) => !agrees(one, version)) }))
    .sort((a, b) => a.others.length - b.others.length);
  if (!best) throw [...versions.values()][0] as BadInput;
  const { version, others } = best;
  const dissent = others.map((holder) => [holder.site, whyNot(ownOf(holder), version)] as const);
  return { ...version, dissent: new Map(dissent) };
}

function whyNot(own: Version | BadInput, chosen: Version): string {
  if (own instanceof BadInput) return `its dictionary differs from the others' (${own.message})`;
  if (own.reading === chosen.reading) {
    return "its dictionary differs from the others', and its agent must upgrade to allow that";
  }
  const [ours, theirs] = [readingOf(own.prepared), readingOf(chosen.prepared)];
  const names = [...new Set([...theirs.keys(), ...ours.keys()])].filter(
    (name) => canonicalJson(ours.get(name) ?? null) !== canonicalJson(theirs.get(name) ?? null),
  );
  const what = names.length > 0 ? listed(names) : "its person column or the order of columns";
  return `its dictionary differs from the others' in ${what}`;
}

function listed(names: readonly string[]): string {
  const more = names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "";
  return names.slice(0, MOST_NAMED).map(quoted).join(", ") + more;
}

const compared = new WeakMap<Dictionary, WeakMap<Dictionary, string[]>>();

/** The columns of the usual dictionary that a site's own lacks, or defines otherwise. */
export function differences(own: Dictionary, usual: Dictionary): string[] {
  const known = compared.get(own) ?? new WeakMap<Dictionary, string[]>();
  compared.set(own, known);
  if (own !== usual && !known.has(usual)) {
    const meaning = ({ columns, derived = {} }: Dictionary, name: string): string => {
      if (!Object.hasOwn(columns, name)) return `${derived[name]}`;
      return canonicalJson({ ...columns[name], description: undefined });
    };
    const names = [...Object.keys(usual.columns), ...Object.keys(usual.derived ?? {})];
    known.set(
      usual,
      names.filter((name) => name !== usual.person && meaning(own, name) !== meaning(usual, name)),
    );
  }
  return known.get(usual) ?? [];
}

export const disagreeOnPerson = (own: Dictionary, usual: Dictionary): boolean =>
  (own.person === undefined) !== (usual.person === undefined);

/** By data set: what a steward should know of their dictionary. */
export type Notices = Record<string, string>;

export async function noticesBySite({
  directory,
  documents,
}: Context): Promise<Map<string, Notices>> {
  const notices = new Map<string, Notices>();
  for (const [name, holders] of datasetsOf(directory)) {
    const commonest = dictionaryOf(holders);
    for (const { site, dataset } of holders.filter((one) => one.dataset.dictionary !== commonest)) {
      const own = await documents.dictionary(dataset.dictionary);
      const notice = noticeOn(own, await documents.dictionary(commonest));
      if (notice) notices.set(site, { ...notices.get(site), [name]: notice });
    }
  }
  return notices;
}

function noticeOn(own: Dictionary, usual: Dictionary): string | undefined {
  const start = "This dictionary differs from the one that most sites use";
  if (disagreeOnPerson(own, usual)) {
    return `${start} in whether it names a person column, so the site can join no study with them.`;
  }
  const names = differences(own, usual);
  if (names.length === 0) return undefined;
  return `${start} in ${listed(names)}, so the site cannot join a study that reads those.`;
}

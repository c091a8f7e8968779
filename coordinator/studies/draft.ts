import { fingerprint } from "../../services/base/canonical.js";
import { BadInput, quoted, Refused, unknownName } from "../../services/base/errors.js";
import { METHODS_VERSION } from "../../services/methods/registry.js";
import { randomId } from "../../services/protocol/identity/keys.js";
import type { Manifest } from "../../services/protocol/identity/manifest.js";
import type { Terms } from "../../services/protocol/terms.js";
import { smallestRoster } from "../../services/protocol/secure-sum/quorum.js";
import { prepareStudy, requirePublicFacts } from "../../services/study/prepare.js";
import { parseStudy, type Study } from "../../services/study/schema.js";
import type { Context } from "../context.js";
import { byFrequency, holdersOf, type Holder } from "../federation/datasets.js";
import { agreeOn } from "../federation/dictionaries.js";

const HOUR = 3600;
const WEEK = 7 * 24 * HOUR;

export interface Submission {
  document: unknown;
  analyst: string;
  /** The analyst's signature on the document. */
  signature?: string | undefined;
  idempotencyKey?: string | undefined;
}

/** A study resolved against the federation as it stands. Nothing is stored or spent yet. */
export interface Draft {
  terms: Terms;
  holders: Holder[];
  /** The holders whose dictionaries differ in what the study reads, and how. */
  dissent: Map<string, string>;
  /** Equal for studies that may share a result. Without data versions, none may. */
  identity: string | null;
}

export async function draftStudy(submission: Submission, context: Context): Promise<Draft> {
  const { document, analyst, signature } = submission;
  const study = parseStudy(document);
  const named = namedHolders(study, context);
  const manifest = await manifestOf(named, context);
  const holders = membersAmong(named, study, manifest);
  const sites = holders.map(({ site, dataset }) => ({ ...dataset.declared, name: site }));
  const { dictionary, reading, prepared, dissent } = await agreeOn(
    holders,
    context.documents,
    (own) => prepareStudy(study, own, sites),
  );
  requirePublicFacts(prepared);
  const seconds = study.deadline ?? (holders.some(({ status }) => status.approves) ? WEEK : HOUR);
  const basis = {
    analyst,
    dataset: holders[0]!.dataset.name,
    manifestFingerprint: manifest.fingerprint,
    dictionaryFingerprint: dictionary,
    sites: JSON.stringify(sites),
  };
  const value = {
    ...basis,
    document: JSON.stringify(document),
    ...{ methods: METHODS_VERSION, since: prepared.since, readingFingerprint: reading },
    analystSignature: signature,
    deadline: Math.ceil(context.clock.now() + 1000 * seconds),
  };
  const offer = context.sender.seal({ case: "offer", value }, { study: randomId(8) });
  const positions = new Set(sites.map(({ name }) => manifest.positionOf(name)!));
  const invited = { positions, dropouts: study.dropouts };
  const terms = { offer, manifest, document, sites, invited, prepared };
  const { fresh, deadline, name, dataset, ...question } = document as Record<string, unknown>;
  const isVersioned = sites.every((site) => site.version !== undefined);
  return { terms, holders, dissent, identity: isVersioned ? fingerprint([question, basis]) : null };
}

function namedHolders(study: Study, { directory }: Context): Holder[] {
  const holders = holdersOf(directory, study.dataset);
  if (!study.sites) return holders;
  const holding = new Set(holders.map((holder) => holder.site));
  const stranger = study.sites.find((site) => !holding.has(site));
  if (stranger === undefined) return holders.filter(({ site }) => study.sites!.includes(site));
  if (!directory.site(stranger)) throw unknownName("site", stranger, [...holding]);
  const dataset = quoted(holders[0]!.dataset.name);
  throw new BadInput(`site ${stranger} has not offered the data set ${dataset}`);
}

/** The manifest that most of the sites have pinned, so that studies go on while a change spreads. */
function manifestOf(holders: Holder[], { directory, documents }: Context): Promise<Manifest> {
  const newest = directory.manifest.fingerprint;
  const pinned = holders.flatMap(({ status }) => status.manifest ?? []);
  const [chosen] = byFrequency(pinned.sort((a, b) => Number(b === newest) - Number(a === newest)));
  if (chosen !== undefined) return documents.manifest(chosen);
  throw new Refused("no steward has accepted the manifest yet; each runs veilsum site accept");
}

function membersAmong(holders: Holder[], study: Study, manifest: Manifest): Holder[] {
  const isMember = ({ site }: Holder): boolean => manifest.positionOf(site) !== undefined;
  const newcomer = holders.find((holder) => !isMember(holder));
  if (study.sites && newcomer) {
    throw new Refused(
      `site ${newcomer.site} is not in the manifest that the stewards have accepted`,
    );
  }
  const members = holders.filter(isMember);
  const least = smallestRoster(manifest.quorum);
  if (members.length >= least) return members;
  throw new BadInput(`a sum needs at least ${least} sites, and this study has ${members.length}`);
}

import { requireSameCohorts } from "../services/accounts/cohorts.js";
import { canonicalJson } from "../services/base/canonical.js";
import { quoted, Refused } from "../services/base/errors.js";
import { openEnvelope } from "../services/protocol/identity/envelope.js";
import { Manifest } from "../services/protocol/identity/manifest.js";
import { readOffer } from "../services/protocol/offer.js";
import type { Terms } from "../services/protocol/terms.js";
import { AgreementKey } from "../services/protocol/secure-sum/agreement.js";
import { Masker } from "../services/protocol/secure-sum/masker.js";
import { expectKind, type Message } from "../services/protocol/wire/messages.js";
import { keptOffer } from "./ledger/envelopes.js";
import type { StudyRecord } from "./ledger/ledger.js";
import { permit } from "./policy.js";
import type { Rules } from "./rules.js";
import type { Holding } from "./setup.js";
import type { Site } from "./site.js";
import type { HeldData } from "./timing/slot.js";

/** An offer as it applies to this site's present manifest and data. */
export interface Reading {
  terms: Terms;
  holding: Holding;
  data: HeldData;
}

/** An accepted study. It keeps its snapshot of the data, whatever the steward loads meanwhile. */
export interface OpenStudy extends Reading {
  masker: Masker;
  permittedBy?: Rules;
}

export class OpenStudies {
  private readonly studies = new Map<string, OpenStudy>();
  private pinned: { text: string; manifest: Manifest } | undefined;

  constructor(private readonly site: Site) {}

  manifest(): Manifest | undefined {
    const text = this.site.ledger.setting("manifest");
    if (text === undefined) return undefined;
    if (this.pinned?.text !== text) this.pinned = { text, manifest: Manifest.parse(text) };
    return this.pinned.manifest;
  }

  read(offer: Message<"offer">): Reading {
    const { sender, setup } = this.site;
    const manifest = this.manifest();
    if (manifest?.keyOf(sender.name) !== sender.key.publicKey) {
      throw new Refused("its steward has not accepted a manifest that holds its present key");
    }
    const holding = setup.holdings.find(({ name }) => name === offer.value.dataset);
    if (!holding) throw new Refused(`it holds no data set ${quoted(offer.value.dataset)}`);
    const { data } = holding;
    if (!data)
      throw new Refused(`its data set ${quoted(holding.name)} awaits its steward's attention`);
    const terms = readOffer(offer, manifest, holding.dictionary);
    const own = terms.sites.find(({ name }) => name === sender.name);
    if (canonicalJson(own) !== canonicalJson(holding.declared)) {
      throw new Refused(
        "the study is not for the data version and facts that its steward declares",
      );
    }
    return { terms, holding, data };
  }

  open(id: string, reading: Reading, key: AgreementKey): OpenStudy {
    const site = this.site.sender.name;
    const { terms } = reading;
    const study = {
      ...reading,
      masker: new Masker(site, key, terms.manifest, terms.offer.digest),
    };
    this.studies.set(id, study);
    return study;
  }

  /** Throws Refused if the steward's present manifest or rules no longer allow the study. */
  get(record: StudyRecord): OpenStudy {
    const study = this.studies.get(record.id) ?? this.reopen(record);
    if (study.terms.manifest.fingerprint !== this.manifest()?.fingerprint) {
      throw new Refused("its steward has accepted another manifest since the study began");
    }
    const { rules } = this.site.setup;
    if (study.permittedBy !== rules) permit(study.terms, rules);
    study.permittedBy = rules;
    return study;
  }

  /** Lets go of the keys and data of studies that are over. */
  forgetClosed(ids: Iterable<string> = this.studies.keys()): void {
    for (const id of ids) {
      if (this.site.ledger.study(id)?.state !== "accepted") this.studies.delete(id);
    }
  }

  uses(holding: Holding): boolean {
    return [...this.studies.values()].some((study) => study.holding === holding);
  }

  private reopen(record: StudyRecord): OpenStudy {
    const { id, snapshot } = record;
    const { ledger, vault, sender, coordinatorKey } = this.site;
    const secret = vault.get(id);
    if (secret === undefined) throw new Refused("it no longer has the study's key");
    const bytes = keptOffer(ledger.database, id);
    const offer = openEnvelope(bytes, sender.federation, () => coordinatorKey);
    const reading = this.read(expectKind(offer, "offer"));
    if (snapshot !== null && snapshot !== reading.holding.snapshot) {
      throw new Refused("it restarted and loaded its data anew in the middle of the study");
    }
    requireSameCohorts(record, reading.holding.register);
    return this.open(id, reading, AgreementKey.fromSecret(secret));
  }
}

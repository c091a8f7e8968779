import { draftStudy } from "../../coordinator/studies/draft.js";
import { hex } from "../../services/base/canonical.js";
import { partsToWire } from "../../services/protocol/parts.js";
import { packRoster } from "../../services/protocol/secure-sum/roster.js";
import { peopleCount } from "../../services/statistics/count.js";
import { calibratePart } from "../../services/study/round.js";
import { overhear } from "./wiretap.js";

/** A dishonest coordinator in a `World`: it has the coordinator's key, and sends what it likes. */
export class Rogue {
  readonly heard = [];
  private readonly studies = new Set();
  private hub;

  private constructor(private readonly world) {}

  static async create(world) {
    const rogue = new Rogue(world);
    // The honest coordinator would close the studies that it finds at a site and does not know.
    const { switchboard } = world.coordinator;
    const send = switchboard.send.bind(switchboard);
    switchboard.send = (site, sent) => !rogue.studies.has(sent.header.study) && send(site, sent);
    const message = (_site, bytes) => rogue.heard.push(overhear(bytes));
    rogue.hub = await world.network.hub({ message, lost() {} });
    return rogue;
  }

  /** The site's answer within a virtual second, if it gives any. */
  async ask(site: string, { bytes, digest }) {
    const from = this.heard.length;
    this.hub.send(site, bytes);
    await this.world.clock.pass(1);
    const answers = ({ header }) => header.sender === site && hex(header.answers) === hex(digest);
    return this.heard.slice(from).find(answers);
  }

  async draft(document, extras = {}) {
    const submission = { document, analyst: "eve", ...extras };
    const { terms } = await draftStudy(submission, this.world.coordinator);
    this.studies.add(terms.offer.header.study);
    return terms;
  }

  /** Offers a study to every site, and gives the means to make requests within it. */
  async open(document) {
    const terms = await this.draft(document);
    const members = [];
    for (const { name: site } of terms.sites) {
      const { key, keySignature } = (await this.ask(site, terms.offer)).value;
      members.push({ site, key, keySignature });
    }
    const request = (changes = {}) => this.request(terms, { members, ...changes });
    return { terms, members, request };
  }

  /** An honest request for a count, but for the changes. */
  private request({ offer, manifest, prepared }, changes) {
    const { members, round = 1, share = 1, selection, value, sender = this.world.sender } = changes;
    const { where } = prepared.analyses[0];
    const statistic =
      changes.statistic ??
      peopleCount({ selection: { where, values: [], groups: [], reduce: "mean", ...selection } });
    const sharing = {
      honest: changes.honest ?? members.length - manifest.quorum.colluders,
      sitesPerPerson: 1,
    };
    const part = calibratePart(statistic, prepared.budget.share(share), sharing);
    const parts = partsToWire([{ ...part, noise: changes.noise?.(part.noise) ?? part.noise }]);
    const sumRequest = {
      offerDigest: offer.digest,
      roster: packRoster(members, manifest),
      parts,
      ...value,
    };
    return sender.seal(
      { case: "sumRequest", value: sumRequest },
      { study: offer.header.study, round },
    );
  }
}

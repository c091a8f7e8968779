import { canonicalJson, fingerprint } from "../../base/canonical.js";
import { parseInput, parseJson } from "../../base/parse.js";
import type { Quorum } from "../secure-sum/quorum.js";
import { COORDINATOR } from "../wire/messages.js";
import { manifestSchema, type ManifestDocument } from "./manifest-schema.js";

export class Manifest {
  readonly fingerprint: string;
  readonly quorum: Quorum;
  private readonly positions: Map<string, number>;

  constructor(readonly document: ManifestDocument) {
    const { colluders, minSites, sitesPerPerson, sites } = document;
    this.fingerprint = fingerprint(document);
    this.quorum = { colluders, minSites, sitesPerPerson };
    this.positions = new Map(sites.map((site, at) => [site.name, at]));
  }

  static parse(text: string): Manifest {
    return new Manifest(parseInput(manifestSchema, parseJson(text, "the manifest"), "manifest"));
  }

  get text(): string {
    return canonicalJson(this.document);
  }

  positionOf(site: string): number | undefined {
    return this.positions.get(site);
  }

  nameAt(position: number): string | undefined {
    return this.document.sites[position]?.name;
  }

  keyOf(sender: string): string | undefined {
    if (sender === COORDINATOR) return this.document.coordinatorKey;
    return this.document.sites[this.positionOf(sender) ?? -1]?.key;
  }
}

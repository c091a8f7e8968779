import type { Sender } from "../../services/protocol/identity/envelope.js";
import { Manifest } from "../../services/protocol/identity/manifest.js";
import type { SiteStatus } from "../../services/protocol/status.js";
import { defaultQuorum } from "../../services/protocol/secure-sum/quorum.js";
import { Slots } from "../../services/base/slots.js";
import type { Settings } from "../settings.js";
import { keepDocument } from "../store/documents.js";
import { allSites, keepStatus, readStatus, type KeptStatus } from "../store/sites.js";
import { meta, type Store } from "../store/store.js";

export interface SiteEntry {
  name: string;
  /** Null until it joins. */
  key: string | null;
  /** A forced change of keys has withdrawn its certificate. */
  isLeftOut: boolean;
  /** Undefined until its agent first connects. */
  status: KeptStatus | undefined;
}

/** The federation's sites, as the store last had them, and the manifest that follows. */
export class Directory {
  private entries = new Map<string, SiteEntry>();
  private byCertificate = new Map<string, string>();
  private revision: string | undefined;
  private current: Manifest | undefined;
  private readonly turn = new Slots(1);

  constructor(
    private readonly store: Store,
    private readonly sender: Sender,
    private readonly quorum: Settings["quorum"],
  ) {}

  get manifest(): Manifest {
    return this.current!;
  }

  /** In the order of their names, which is the manifest's. */
  get sites(): SiteEntry[] {
    return [...this.entries.values()];
  }

  site(name: string): SiteEntry | undefined {
    return this.entries.get(name);
  }

  siteOf(certificateName: string): string | undefined {
    return this.byCertificate.get(certificateName);
  }

  refresh(): Promise<void> {
    return this.turn.run(async () => {
      const revision = await this.store.read((db) => meta(db, "directory"));
      if (revision === this.revision) return;
      const rows = (await this.store.read(allSites)).sort((a, b) => (a.name < b.name ? -1 : 1));
      const manifest = this.draft(rows.flatMap(({ name, key }) => (key ? [{ name, key }] : [])));
      if (manifest.fingerprint !== this.current?.fingerprint) {
        await this.store.write(({ db }) => keepDocument(db, manifest.fingerprint, manifest.text));
        this.current = manifest;
      }
      this.entries = new Map(
        rows.map((row) => {
          const { name, key, certificate } = row;
          return [name, { name, key, isLeftOut: !!key && !certificate, status: readStatus(row) }];
        }),
      );
      this.byCertificate = new Map(
        rows.flatMap(({ name, certificate }) => (certificate ? [[certificate, name]] : [])),
      );
      this.revision = revision;
    });
  }

  setStatus(site: string, status: SiteStatus, fingerprint: string): Promise<void> {
    return this.turn.run(async () => {
      const entry = this.entries.get(site);
      if (!entry || entry.status?.fingerprint === fingerprint) return;
      entry.status = await this.store.write(({ db }) => keepStatus(db, site, status, fingerprint));
    });
  }

  private draft(sites: { name: string; key: string }[]): Manifest {
    const { federation, key } = this.sender;
    const quorum = { ...defaultQuorum(Math.max(1, sites.length)), ...this.quorum };
    return new Manifest({ format: 1, federation, coordinatorKey: key.publicKey, sites, ...quorum });
  }
}

import { existsSync, readFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { systemClock } from "../services/base/clock.js";
import { BadInput, messageOf } from "../services/base/errors.js";
import { membershipSchema, type Membership } from "../services/protocol/identity/invitation.js";
import { SigningKey } from "../services/protocol/identity/keys.js";
import { parseInput, parseJson } from "../services/base/parse.js";
import type { TlsFiles } from "../services/protocol/transport/index.js";
import type { Books } from "./books.js";
import { readSiteFile, type SiteFile } from "./config.js";
import { LedgerDatabase } from "./ledger/database.js";
import { fileJournal } from "./ledger/journal.js";
import { Ledger } from "./ledger/ledger.js";
import { folderVault } from "./ledger/vault.js";
import { Steward, type Foresight, type LabelledRules } from "./steward.js";

export const FILES = {
  membership: "membership.json",
  signingKey: "keys/signing.pem",
  tlsKey: "keys/tls.key",
  certificate: "keys/tls.crt",
  ledger: "ledger.db",
  studyKeys: "study-keys",
};

export const isSiteFolder = (dir: string): boolean => existsSync(join(dir, FILES.membership));

/** A site's identity and books, as `join` lays them out. */
export class SiteFolder {
  readonly membership: Membership;
  readonly key: SigningKey;

  constructor(readonly dir: string) {
    if (!isSiteFolder(dir)) {
      throw new BadInput(
        `${resolve(dir)} is not a site's folder; name it with --dir, or run veilsum join`,
      );
    }
    const { membership } = FILES;
    this.membership = parseInput(
      membershipSchema,
      parseJson(this.read(membership), membership),
      membership,
    );
    this.key = SigningKey.fromPem(this.read(FILES.signingKey));
  }

  get tls(): TlsFiles {
    const { authority } = this.membership;
    return { authority, certificate: this.read(FILES.certificate), key: this.read(FILES.tlsKey) };
  }

  openLedger(path = join(this.dir, FILES.ledger)): Ledger {
    return new Ledger(new LedgerDatabase(path), this.key, systemClock);
  }

  openBooks({ journal }: Pick<SiteFile, "journal">): Books {
    return {
      ledger: this.openLedger(),
      journal: fileJournal(resolve(this.dir, journal)),
      vault: folderVault(join(this.dir, FILES.studyKeys)),
    };
  }

  steward(books: Books, rules: () => LabelledRules, foresee?: Foresight): Steward {
    const identity = { ...this.membership, publicKey: this.key.publicKey };
    return new Steward(books, identity, rules, foresee);
  }

  /** Opens the books for one piece of the steward's work, beside a running agent or without one. */
  async withBooks<Result>(work: (books: Books, steward: Steward) => Result): Promise<Result> {
    const file = await readSiteFile(this.dir);
    const books = this.openBooks(file);
    try {
      return work(
        books,
        this.steward(books, () => file),
      );
    } finally {
      books.ledger.database.close();
    }
  }

  private read(name: string): string {
    try {
      return readFileSync(join(this.dir, name), "utf8");
    } catch (error) {
      throw new BadInput(`cannot read ${name}: ${messageOf(error)}`);
    }
  }
}

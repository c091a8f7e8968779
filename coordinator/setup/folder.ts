import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readFileSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, resolve } from "node:path";
import { systemClock } from "../../services/base/clock.js";
import { BadInput, messageOf } from "../../services/base/errors.js";
import type { Credentials } from "../../services/protocol/identity/certificates.js";
import { Sender } from "../../services/protocol/identity/envelope.js";
import { randomId, SigningKey } from "../../services/protocol/identity/keys.js";
import { parseInput } from "../../services/base/parse.js";
import { parseYaml } from "../../services/base/yaml.js";
import type { TlsFiles } from "../../services/protocol/transport/index.js";
import { COORDINATOR } from "../../services/protocol/wire/messages.js";
import { connect, isPostgresUrl } from "../store/connect.js";
import { Store } from "../store/store.js";
import type { Database } from "../store/tables.js";
import { configSchema, type Config } from "./config.js";

export const CONFIG_FILE = "coordinator.yaml";
export const SIGNING_KEY = "keys/signing.pem";

/** `client` is what the coordinator shows to NATS. */
export type CredentialName = "keys/authority" | "keys/server" | "keys/client" | "nats/server";

/** A reader sees the old text or the new, and a file that has the text already is left alone. */
export function writePrivate(path: string, text: string): void {
  if (existsSync(path) && readFileSync(path, "utf8") === text) return;
  mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const draft = `${path}.${randomId(4)}`;
  writeFileSync(draft, text, { mode: 0o600, flush: true });
  renameSync(draft, path);
}

export function writeCredentials(
  dir: string,
  name: CredentialName,
  credentials: Credentials,
): void {
  writePrivate(join(dir, `${name}.crt`), credentials.certificate);
  writePrivate(join(dir, `${name}.key`), credentials.key);
}

export function readConfig(dir: string): Config {
  const path = join(dir, CONFIG_FILE);
  let written: unknown;
  try {
    written = parseYaml(readFileSync(path, "utf8"));
  } catch (error) {
    throw new BadInput(
      (error as NodeJS.ErrnoException).code === "ENOENT"
        ? `${resolve(dir)} has no ${CONFIG_FILE}; name the folder with --dir, or run veilsum init`
        : `${path}: ${messageOf(error)}`,
    );
  }
  return parseInput(configSchema, written, path);
}

/** Every federation's store has entries in its audit log. */
const isEmpty = async (db: Database): Promise<boolean> =>
  !(await db.selectFrom("audit").select("sequence").limit(1).executeTakeFirst());

/** A coordinator's configuration and keys, as `init` lays them out. */
export class CoordinatorFolder {
  readonly config: Config;
  readonly sender: Sender;

  /** `listen` replaces the address that the API listens on. */
  constructor(
    readonly dir: string,
    listen?: string,
  ) {
    const written = readConfig(dir);
    const api = { ...written.api, listen: listen ?? written.api.listen };
    this.config = parseInput(configSchema, { ...written, api }, "--listen");
    const key = SigningKey.fromPem(this.read(SIGNING_KEY));
    this.sender = new Sender(this.config.federation, COORDINATOR, key);
  }

  read(name: string): string {
    try {
      return readFileSync(resolve(this.dir, name), "utf8");
    } catch (error) {
      throw new BadInput(`cannot read ${name}: ${messageOf(error)}`);
    }
  }

  credentials(name: CredentialName): Credentials {
    return { certificate: this.read(`${name}.crt`), key: this.read(`${name}.key`) };
  }

  get authority(): string {
    return this.read("keys/authority.crt");
  }

  tls(name: CredentialName): TlsFiles {
    return { authority: this.authority, ...this.credentials(name) };
  }

  /** A PostgreSQL URL, or the path of a SQLite file. */
  get storePlace(): string {
    const place = process.env.VEILSUM_STORE || this.config.store;
    if (isPostgresUrl(place)) return place;
    if (place.includes("://")) throw new BadInput("the store must be a file or a postgres:// URL");
    return resolve(this.dir, place);
  }

  /** The store's place, without a database's user or password. */
  get storeName(): string {
    const place = this.storePlace;
    if (!isPostgresUrl(place)) return place;
    const { host = "", pathname = "" } = URL.canParse(place) ? new URL(place) : {};
    return `postgres://${host}${pathname}`;
  }

  /**
   * An empty store is a lost one or the wrong one. Taken for the federation's, it would give tokens
   * that open nothing, backups that hold nothing, and a NATS that knows no site.
   */
  async openStore(key = this.sender.key): Promise<Store> {
    if (isPostgresUrl(this.storePlace) || existsSync(this.storePlace)) {
      const store = await this.connect(key);
      if (!(await store.read(isEmpty))) return store;
      await store.close();
    }
    throw new BadInput(
      `the store at ${this.storeName} does not hold this federation. Set VEILSUM_STORE as the ` +
        "coordinator has it; or if the store is lost, run veilsum restore or veilsum init --store-only",
    );
  }

  async withStore<Result>(work: (store: Store) => Promise<Result>): Promise<Result> {
    const store = await this.openStore();
    return work(store).finally(() => store.close());
  }

  /** For the work that gives a store its first rows. */
  async withEmptyStore<Result>(work: (store: Store) => Promise<Result>): Promise<Result> {
    // SQLite would let every user read a file that it made.
    if (!isPostgresUrl(this.storePlace)) appendFileSync(this.storePlace, "", { mode: 0o600 });
    const store = await this.connect(this.sender.key);
    try {
      if (await store.read(isEmpty)) return await work(store);
      throw new BadInput(
        `the store at ${this.storeName} is not empty; stop the coordinator and move it aside, or name another`,
      );
    } finally {
      await store.close();
    }
  }

  private async connect(key: SigningKey): Promise<Store> {
    return new Store(await connect(this.storePlace, this.config.federation), key, systemClock);
  }
}

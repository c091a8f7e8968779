import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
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

/** A coordinator's configuration and keys, as `init` lays them out. */
export class CoordinatorFolder {
  readonly config: Config;
  readonly sender: Sender;

  /** `listen` replaces the address that the API listens on. */
  constructor(
    readonly dir: string,
    listen?: string,
  ) {
    const path = join(dir, CONFIG_FILE);
    if (!existsSync(path)) {
      throw new BadInput(
        `${resolve(dir)} has no ${CONFIG_FILE}; name the folder with --dir, or run veilsum init`,
      );
    }
    const written = parseInput(configSchema, this.readConfig(path), path);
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

  async openStore(): Promise<Store> {
    const db = await connect(this.storePlace, this.config.federation);
    return new Store(db, this.sender.key, systemClock);
  }

  async withStore<Result>(work: (store: Store) => Promise<Result>): Promise<Result> {
    const store = await this.openStore();
    return work(store).finally(() => store.close());
  }

  private readConfig(path: string): unknown {
    try {
      return parseYaml(this.read(CONFIG_FILE));
    } catch (error) {
      throw new BadInput(`${path}: ${messageOf(error)}`);
    }
  }
}

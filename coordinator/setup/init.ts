import { existsSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { stringify } from "yaml";
import { BadInput } from "../../services/base/errors.js";
import { createAuthority } from "../../services/protocol/identity/certificates.js";
import { randomId, SigningKey } from "../../services/protocol/identity/keys.js";
import { parseInput } from "../../services/base/parse.js";
import { addressOf, addressText, isLoopback } from "../../services/protocol/transport/address.js";
import { createToken } from "../store/tokens.js";
import { renewCertificates } from "./certificates.js";
import { configSchema } from "./config.js";
import {
  CONFIG_FILE,
  CoordinatorFolder,
  SIGNING_KEY,
  writeCredentials,
  writePrivate,
} from "./folder.js";

export interface InitOptions {
  dir: string;
  name: string;
  url: string;
  /** Default: gRPC on the port after the API's. */
  transport?: string | undefined;
  store?: string | undefined;
  plaintext?: boolean | undefined;
  /** Any further part of coordinator.yaml. */
  settings?: Record<string, unknown>;
}

const ADMIN_DAYS = 365;

/** Begins the federation's store, and gives the admin's token. */
export async function initStore(folder: CoordinatorFolder): Promise<string> {
  const { token } = await folder.withEmptyStore((store) =>
    createToken(store, { name: "admin", role: "admin", days: ADMIN_DAYS }, "init"),
  );
  return token;
}

/** Makes a federation in a folder, and gives its first token. */
export async function initFederation(
  options: InitOptions,
): Promise<{ folder: CoordinatorFolder; token: string }> {
  const { dir } = options;
  const made = [CONFIG_FILE, "keys", "nats"].map((name) => join(dir, name));
  const existing = made.find((path) => existsSync(path));
  if (existing) throw new BadInput(`${resolve(existing)} exists already; nothing was changed`);
  const config = draftConfig(options);
  const { federation } = parseInput(configSchema, config, "init");
  try {
    writePrivate(join(dir, SIGNING_KEY), SigningKey.generate().toPem());
    writeCredentials(dir, "keys/authority", await createAuthority(federation));
    writePrivate(join(dir, CONFIG_FILE), stringify(config));
    const folder = new CoordinatorFolder(dir);
    const token = await initStore(folder);
    await renewCertificates(folder);
    return { folder, token };
  } catch (error) {
    for (const path of made) rmSync(path, { recursive: true, force: true });
    throw error;
  }
}

function draftConfig({ name, url, transport, store, plaintext, settings }: InitOptions): unknown {
  if (!/^[a-z0-9][a-z0-9_-]{0,39}$/.test(name)) {
    throw new BadInput("a federation's name is up to 40 lower-case letters, digits, - and _");
  }
  const notUrl = [url, transport].find((text) => text !== undefined && !/^\w+:\/\/./.test(text));
  if (notUrl !== undefined || !URL.canParse(url) || !URL.canParse(transport ?? url)) {
    throw new BadInput(
      "--url is such as https://host:8443, and --transport grpc://host:8444 or nats://host:4222",
    );
  }
  const listenOn = (at: string): string => {
    const { host, port } = addressOf(at);
    return addressText({
      host: isLoopback(host) ? host.replace("localhost", "127.0.0.1") : "0.0.0.0",
      port,
    });
  };
  const api = addressOf(url);
  const link = transport ?? `grpc://${addressText({ ...api, port: api.port + 1 })}`;
  return {
    format: 1,
    federation: `${name}-${randomId(4)}`,
    api: { url: url.replace(/\/+$/, ""), listen: listenOn(url) },
    transport: {
      url: link,
      address: link.startsWith("grpc:") ? listenOn(link) : undefined,
      plaintext,
    },
    store: store ?? "coordinator.db",
    ...settings,
  };
}

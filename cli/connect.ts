import { Client } from "../clients/typescript/client.js";
import { signer } from "../clients/typescript/signer.js";
import { BadInput, messageOf } from "../services/base/errors.js";
import { failureOf } from "../services/protocol/transport/failures.js";
import { fetchTrusting } from "../services/protocol/transport/https.js";
import { addressOf, isLoopback } from "../services/protocol/transport/address.js";
import { readSmallFile } from "./files.js";

export interface ConnectOptions {
  url?: string;
  token?: string;
  ca?: string;
  key?: string;
}

export async function connect({ url, token, ca, key }: ConnectOptions): Promise<Client> {
  if (!url) throw new BadInput("name the coordinator with --url or VEILSUM_URL");
  if (!token) throw new BadInput("give your token with --token or VEILSUM_TOKEN");
  if (!/^https?:\/\//.test(url) || !URL.canParse(url))
    throw new BadInput("--url must begin with https://");
  if (url.startsWith("http:") && !isLoopback(addressOf(url).host)) {
    throw new BadInput("a token is sent over https only, except on loopback");
  }
  const send = fetchTrusting(url, ca && (await readSmallFile(ca, "--ca")));
  return new Client({
    url,
    token: token.trim(),
    fetch: (...request) => send(...request).catch(withCure),
    sign: key ? signer(await readSmallFile(key, "--key")) : undefined,
  });
}

function withCure(error: Error): never {
  const cause = messageOf(error.cause ?? error);
  if (failureOf(cause) !== "untrusted") throw error;
  throw new Error(`${cause}; ask its operator for the present authority.crt, and set VEILSUM_CA`);
}

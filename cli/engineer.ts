// What the commands that run and administer the coordinator do. They work on its folder and store.
import { join } from "node:path";
import { CoordinatorFolder } from "../coordinator/setup/folder.js";
import { initFederation, renewCertificates, type InitOptions } from "../coordinator/setup/init.js";
import * as members from "../coordinator/setup/members.js";
import * as tokens from "../coordinator/store/tokens.js";
import { tokenRequestSchema } from "../services/api/schemas.js";
import { BadInput, quoted } from "../services/base/errors.js";
import { parseInput } from "../services/base/parse.js";
import { print, printJson, printTable, say } from "./output.js";

export interface Options {
  dir: string;
  json?: boolean;
}

const BY = "the command line";

export async function init(options: InitOptions & Options): Promise<void> {
  const { folder, token } = await initFederation(options);
  const { dir, config } = folder;
  const authority = join(dir, "keys/authority.crt");
  if (options.json)
    return printJson({ federation: config.federation, url: config.api.url, authority, token });
  print(`Made the federation ${config.federation}. The admin's token is shown this once:\n`);
  print(`  export VEILSUM_URL=${config.api.url} VEILSUM_CA=${authority}`);
  print(`  export VEILSUM_TOKEN=${token}\n`);
  if (members.managesNats(folder))
    print(`Start NATS in ${join(dir, "nats")}: nats-server -c nats.conf`);
  print(`Start the coordinator: veilsum coordinator --dir ${dir}`);
  print(`Invite each site: veilsum invite NAME --dir ${dir} > NAME.invitation`);
}

function remindOfNats(folder: CoordinatorFolder): void {
  if (members.managesNats(folder))
    say("nats/users.conf has changed: make the NATS server reload it.");
}

export async function invite(site: string, options: Options & { again?: boolean }): Promise<void> {
  const folder = new CoordinatorFolder(options.dir);
  print(await folder.withStore((store) => members.invite(folder, store, site, options.again)));
  say(`Send this to the steward of ${site} in confidence. It works once, within two weeks.`);
  remindOfNats(folder);
}

export async function remove(site: string, options: Options): Promise<void> {
  const folder = new CoordinatorFolder(options.dir);
  await folder.withStore((store) => members.remove(folder, store, site));
  print(`Site ${site} is removed. The stewards have a new manifest to accept.`);
  remindOfNats(folder);
}

export async function renew(options: Options): Promise<void> {
  await renewCertificates(new CoordinatorFolder(options.dir));
  print(
    "The servers have new certificates. Restart the coordinator, and reload NATS if you use it.",
  );
}

export async function createToken(
  name: string,
  options: Options & { role: string; days: string },
): Promise<void> {
  const request = parseInput(
    tokenRequestSchema,
    { name, role: options.role, days: Number(options.days) },
    "token",
  );
  const made = await new CoordinatorFolder(options.dir).withStore((store) =>
    tokens.createToken(store, request, BY),
  );
  if (options.json) return printJson(made);
  say(
    `Token ${made.id} for ${made.name} (${made.role}), until ${made.expires}. It is shown this once:`,
  );
  print(made.token);
}

export async function listTokens(options: Options): Promise<void> {
  const list = await new CoordinatorFolder(options.dir).withStore(tokens.listTokens);
  if (options.json) return printJson(list);
  printTable([
    ["id", "name", "role", "expires"],
    ...list.map(({ id, name, role, expires, revoked }) => [
      id,
      name,
      role,
      revoked ? "revoked" : expires,
    ]),
  ]);
}

export async function revokeToken(id: string, options: Options): Promise<void> {
  const revoked = await new CoordinatorFolder(options.dir).withStore((store) =>
    tokens.revokeToken(store, id, BY),
  );
  if (!revoked) throw new BadInput(`there is no token ${quoted(id)}; see veilsum token list`);
  print(`Token ${id} of ${revoked.name} is revoked.`);
}

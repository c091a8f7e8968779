// What the commands that run and administer the coordinator do. They work on its folder and store.
import { join } from "node:path";
import { renewCertificates } from "../coordinator/setup/certificates.js";
import { managesNats } from "../coordinator/setup/config.js";
import { CoordinatorFolder } from "../coordinator/setup/folder.js";
import { initFederation, initStore, type InitOptions } from "../coordinator/setup/init.js";
import * as members from "../coordinator/setup/members.js";
import * as rotation from "../coordinator/setup/rotation.js";
import { keepUp, tendNatsFiles } from "../coordinator/setup/upkeep.js";
import * as tokens from "../coordinator/store/tokens.js";
import { tokenRequestSchema } from "../services/api/schemas.js";
import { BadInput, quoted } from "../services/base/errors.js";
import { jsonLog } from "../services/base/log.js";
import { parseInput } from "../services/base/parse.js";
import { print, printJson, printTable, say } from "./output.js";
import { untilStopped } from "./until-stopped.js";

export interface Options {
  dir: string;
  json?: boolean;
}

const BY = "the command line";

async function initStoreOnly({ dir, json }: Options): Promise<void> {
  const token = await initStore(new CoordinatorFolder(dir));
  if (json) return printJson({ token });
  print("Began an empty store. The admin's token is shown this once:\n");
  print(`  export VEILSUM_TOKEN=${token}\n`);
  print("Invite each site, and have it join again. The sites' ledgers bring back the charges.");
}

export async function init(
  options: InitOptions & Options & { storeOnly?: boolean },
): Promise<void> {
  if (options.storeOnly) return initStoreOnly(options);
  const { folder, token } = await initFederation(options);
  const { dir, config } = folder;
  const authority = join(dir, "keys/authority.crt");
  if (options.json)
    return printJson({ federation: config.federation, url: config.api.url, authority, token });
  print(`Made the federation ${config.federation}. The admin's token is shown this once:\n`);
  print(`  export VEILSUM_URL=${config.api.url} VEILSUM_CA=${authority}`);
  print(`  export VEILSUM_TOKEN=${token}\n`);
  if (managesNats(config)) print(`Start NATS: sh ${join(dir, "nats/start.sh")}`);
  print(`Start the coordinator: veilsum coordinator --dir ${dir}`);
  print(`Invite each site: veilsum invite NAME --dir ${dir} > NAME.invitation`);
}

function remindOfNats(folder: CoordinatorFolder): void {
  if (managesNats(folder.config))
    say("nats/users.conf has changed. Unless NATS runs under start.sh, send it SIGHUP.");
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
  print("The servers have new certificates. A running coordinator takes them up by itself.");
}

export async function natsFiles({ dir, watch }: Options & { watch?: boolean }): Promise<void> {
  const folder = new CoordinatorFolder(dir);
  if (!managesNats(folder.config)) throw new BadInput("this federation does not use NATS");
  const log = jsonLog("nats-files");
  await folder.withStore(async (store) => {
    await tendNatsFiles(folder, store, log);
    if (watch)
      await untilStopped().then(
        keepUp(log, "nats/ is out of date", () => tendNatsFiles(folder, store, log)),
      );
  });
}

export async function rotate(
  options: Options & { finish?: boolean; force?: boolean; cancel?: boolean },
): Promise<void> {
  const folder = new CoordinatorFolder(options.dir);
  if (options.force && !options.finish) throw new BadInput("--force goes with --finish");
  if (options.cancel) {
    await rotation.withdrawKeys(folder);
    return print("The proposed keys are withdrawn.");
  }
  if (options.finish) {
    const leftOut = await rotation.replaceKeys(folder, options.force ?? false);
    print(
      "The new keys are in force. Start the coordinator. Then it and each site need a new backup.",
    );
    print(`Give analysts the new ${join(options.dir, "keys/authority.crt")}.`);
    for (const site of leftOut)
      print(`Site ${site} must join again: veilsum invite ${site} --again`);
    return;
  }
  const state = await rotation.proposeKeys(folder);
  if (options.json) return printJson(state);
  print(`Proposed keys ${state.fingerprint}`);
  print(`Accepted by: ${state.accepted.join(", ") || "nobody yet"}`);
  if (state.awaited.length > 0)
    print(`Ask the stewards of ${state.awaited.join(", ")} to run: veilsum site keys`);
  else print("Stop the coordinator, then: veilsum rotate --finish");
}

export async function archive(
  out: string,
  { dir, days }: Options & { days: number },
): Promise<void> {
  const { archiveStudies } = await import("../coordinator/setup/archive.js");
  const { receipts, dropped } = await archiveStudies(new CoordinatorFolder(dir), out, days);
  print(`Wrote ${receipts} receipts to ${out}, and took their replies out of the store.`);
  if (dropped > 0) print(`Dropped the replies of ${dropped} studies that gave no result.`);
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

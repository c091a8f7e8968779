import { InvalidArgumentError, Option, type Command } from "commander";
import type * as engineer from "../engineer.js";
import { dirOption, examples, jsonOption } from "../options.js";
import { untilStopped } from "../until-stopped.js";

type Engineer = typeof engineer;
const load = (): Promise<Engineer> => import("../engineer.js");

const add = (parent: Command, name: string, description: string, ...lines: string[]): Command =>
  parent
    .command(name)
    .description(description)
    .addOption(dirOption("the coordinator's"))
    .addHelpText("after", examples(...lines));

export function addCoordinatorCommands(parent: Command): void {
  add(
    parent,
    "init",
    "make a federation: its keys, certificates, store and first token",
    "veilsum init --dir hub --name stroke --url https://hub.example.org:8443",
    "veilsum init --dir hub --url https://hub.example.org:8443 \\",
    "  --transport nats://hub.example.org:4222 --store postgres://veilsum@db/veilsum",
  )
    .option("--name <name>", "the federation's name", "federation")
    .option("--url <url>", "the API's address, as others reach it", "https://localhost:8443")
    .option("--transport <url>", "grpc://… or nats://… (default: gRPC on the API's port + 1)")
    .option("--store <place>", "a SQLite file or a postgres:// URL (default: coordinator.db)")
    .addOption(
      new Option(
        "--store-only",
        "begin an empty store, in place of one lost without a backup",
      ).conflicts(["name", "url", "transport", "store"]),
    )
    .addOption(jsonOption())
    .action(async (options: Parameters<Engineer["init"]>[0]) => (await load()).init(options));

  add(
    parent,
    "coordinator",
    "run the coordinator, or one replica of it",
    "veilsum coordinator --dir hub",
  )
    .option("--listen <host:port>", "where the API listens, in place of api.listen")
    .action(serve);

  add(
    parent,
    "invite",
    "print the invitation that lets one site join",
    "veilsum invite north --dir hub > north.invitation",
  )
    .argument("<site>", "the site's name")
    .option("--again", "invite a member again, to give it a new key or address")
    .action(async (site: string, options: engineer.Options) =>
      (await load()).invite(site, options),
    );

  add(parent, "remove", "take a site out of the federation", "veilsum remove north --dir hub")
    .argument("<site>")
    .action(async (site: string, options: engineer.Options) =>
      (await load()).remove(site, options),
    );

  add(parent, "renew", "issue the servers' certificates anew", "veilsum renew --dir hub").action(
    async (options: engineer.Options) => (await load()).renew(options),
  );
  addUpkeepCommands(parent);
  addTokenCommands(parent.command("token").description("make, list and revoke API tokens"));
}

function addUpkeepCommands(parent: Command): void {
  add(
    parent,
    "rotate",
    "replace the signing key and the authority, with each steward's consent",
    "veilsum rotate --dir hub            # proposes new keys, and shows who has accepted",
    "veilsum rotate --finish --dir hub",
  )
    .option("--finish", "put the proposed keys in force; the coordinator must be stopped")
    .option(
      "--force",
      "finish without the stewards who have not accepted, and fail unfinished studies",
    )
    .addOption(new Option("--cancel", "withdraw the proposed keys").conflicts("finish"))
    .addOption(jsonOption())
    .action(async (options: engineer.Options) => (await load()).rotate(options));

  add(
    parent,
    "archive",
    "move old studies' replies out of the store, into receipts",
    "veilsum archive /archive/veilsum --days 365 --dir hub",
  )
    .argument("<out>", "the folder for the receipts")
    .option("--days <n>", "only studies that ended at least so long ago", daysAgo, 365)
    .action(async (out: string, options: Parameters<Engineer["archive"]>[1]) =>
      (await load()).archive(out, options),
    );

  add(
    parent,
    "nats-files",
    "write nats/ where no coordinator can, as beside a NATS server in a pod",
    "veilsum nats-files --watch --dir hub",
  )
    .option("--watch", "keep it up to date until stopped")
    .action(async (options: engineer.Options) => (await load()).natsFiles(options));
}

function daysAgo(text: string): number {
  if (/^\d{1,5}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number of days.");
}

function addTokenCommands(token: Command): void {
  add(
    token,
    "create",
    "make a token",
    "veilsum token create ada --role analyst --days 90 --dir hub",
  )
    .argument("<name>", "whose it is; stewards see this name")
    .option("--role <role>", "analyst, auditor or admin", "analyst")
    .option("--days <n>", "how long it lasts", "90")
    .addOption(jsonOption())
    .action(async (name: string, options: Parameters<Engineer["createToken"]>[1]) =>
      (await load()).createToken(name, options),
    );
  add(token, "list", "list the tokens", "veilsum token list --dir hub")
    .addOption(jsonOption())
    .action(async (options: engineer.Options) => (await load()).listTokens(options));
  add(token, "revoke", "revoke a token at once", "veilsum token revoke 9f86d081884c --dir hub")
    .argument("<id>")
    .action(async (id: string, options: engineer.Options) =>
      (await load()).revokeToken(id, options),
    );
}

async function serve({ dir, listen }: { dir: string; listen?: string }): Promise<void> {
  const stopped = untilStopped();
  const { jsonLog } = await import("../../services/base/log.js");
  const { serveCoordinator } = await import("../../coordinator/start.js");
  const serving = await serveCoordinator(dir, jsonLog("coordinator"), listen);
  await stopped;
  await serving.stop();
}

import { InvalidArgumentError, Option, type Command } from "commander";
import { dirOption, examples } from "../options.js";
import { print } from "../output.js";
import { untilStopped } from "../until-stopped.js";
import { VERSION } from "../version.js";

interface Options {
  dir: string;
  proxy?: string;
  newKey?: boolean;
}

const proxyOption = (): Option =>
  new Option("--proxy <url>", "an HTTP or HTTPS proxy (default: HTTPS_PROXY)").argParser((url) => {
    if (/^https?:\/\//.test(url) && URL.canParse(url)) return url;
    throw new InvalidArgumentError("It must be such as http://proxy:3128.");
  });

export function addAgentCommands(parent: Command): void {
  parent
    .command("join")
    .description("enrol a site; its keys are made here and never leave")
    .argument("<invitation>", "the invitation's file, or its text")
    .addOption(dirOption("the site's"))
    .option("--new-key", "when joining again, replace the signing key too")
    .addOption(proxyOption())
    .addHelpText("after", examples("veilsum join north.invitation --dir /var/lib/veilsum"))
    .action(join);
  parent
    .command("agent")
    .description("run a site's agent; it dials out, and opens no port to the network")
    .addOption(dirOption("the site's"))
    .addOption(proxyOption())
    .addHelpText("after", examples("veilsum agent --dir /var/lib/veilsum"))
    .action(serve);
}

async function join(given: string, options: Options): Promise<void> {
  const { parseInvitation } = await import("../../services/protocol/identity/invitation.js");
  const { joinFederation } = await import("../../site-agent/join.js");
  const { readSmallFile } = await import("../files.js");
  const text = given.includes("veilsum-invitation:")
    ? given
    : await readSmallFile(given, "invitation");
  const { membership } = await joinFederation(parseInvitation(text), options.dir, options);
  print(`Site ${membership.site} has joined ${membership.federation}. Next:`);
  print(`  1. Put the data sets and the policy in ${options.dir}/site.yaml.`);
  print(`  2. Start or restart the agent: veilsum agent --dir ${options.dir}`);
  print(`  3. Once all sites have joined: veilsum site manifest --dir ${options.dir}`);
}

async function serve({ dir, proxy }: Options): Promise<void> {
  const stopped = untilStopped();
  const { jsonLog } = await import("../../services/base/log.js");
  const { runAgent } = await import("../../site-agent/start.js");
  const running = await runAgent(dir, jsonLog("agent"), proxy, VERSION);
  process.on("SIGHUP", () => void running.reload());
  await stopped;
  await running.stop();
}

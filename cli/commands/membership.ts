import { InvalidArgumentError, Option, type Command } from "commander";
import { dirOption, examples } from "../options.js";
import { print } from "../output.js";

interface Options {
  dir: string;
  proxy?: string;
}

export const proxyOption = (): Option =>
  new Option("--proxy <url>", "an HTTP or HTTPS proxy (default: HTTPS_PROXY)").argParser((url) => {
    if (/^https?:\/\//.test(url) && URL.canParse(url)) return url;
    throw new InvalidArgumentError("It must be such as http://proxy:3128.");
  });

export function addJoinCommand(parent: Command): void {
  parent
    .command("join")
    .description("enrol a site; its keys are made here and never leave")
    .argument("<invitation>", "the invitation's file, or its text")
    .addOption(dirOption("the site's"))
    .option("--journal <file>", "where a new site keeps its journal: on a disk of its own")
    .option("--ca <file>", "the authority of the API's certificate, if it is an institution's own")
    .option("--new-key", "when joining again, replace the signing key too")
    .addOption(proxyOption())
    .addHelpText("after", examples("veilsum join north.invitation --dir /var/lib/veilsum"))
    .action(join);
}

export function addSiteKeysCommand(site: Command): void {
  site
    .command("keys")
    .description("show or accept the keys that are to replace the coordinator's")
    .option(
      "--accept <fingerprint>",
      "accept them, once you have compared it with the other stewards'",
    )
    .addOption(dirOption("the site's"))
    .addOption(proxyOption())
    .addHelpText("after", examples("veilsum site keys --dir /var/lib/veilsum"))
    .action(keys);
}

async function join(
  given: string,
  options: Options & { newKey?: boolean; journal?: string; ca?: string },
): Promise<void> {
  const { parseInvitation } = await import("../../services/protocol/identity/invitation.js");
  const { joinFederation } = await import("../../site-agent/join.js");
  const { readSmallFile } = await import("../files.js");
  const text = given.includes("veilsum-invitation:")
    ? given
    : await readSmallFile(given, "invitation");
  const ca = options.ca && (await readSmallFile(options.ca, "--ca"));
  const isAgain = (await import("../../site-agent/folder.js")).isSiteFolder(options.dir);
  const { membership } = await joinFederation(parseInvitation(text), options.dir, {
    ...options,
    ca,
  });
  if (isAgain) {
    print(`Site ${membership.site} has joined ${membership.federation} again, with its ledger.`);
    return print(`A running agent follows by itself. Check: veilsum doctor --dir ${options.dir}`);
  }
  print(`Site ${membership.site} has joined ${membership.federation}. Next:`);
  print(`  1. Put the data sets and the policy in ${options.dir}/site.yaml.`);
  print(`  2. Start the agent, unless it runs: veilsum agent --dir ${options.dir}`);
  print(`  3. Once all sites have joined: veilsum site manifest --dir ${options.dir}`);
}

async function keys({ dir, proxy, accept }: Options & { accept?: string }): Promise<void> {
  const { SiteFolder } = await import("../../site-agent/folder.js");
  const folder = new SiteFolder(dir);
  if (accept !== undefined) {
    const { acceptSuccession } = await import("../../site-agent/membership/succession.js");
    await acceptSuccession(folder, accept, { proxy });
    return print("Accepted. The agent changes to the new keys when the coordinator does.");
  }
  const { successionFingerprint } = await import("../../services/protocol/identity/check-in.js");
  const { checkIn, consentOf } = await import("../../site-agent/membership/check-in.js");
  const { succession } = await checkIn(folder, { proxy });
  if (!succession) return print("The coordinator has proposed no new keys.");
  print(`Proposed keys ${successionFingerprint(succession)}`);
  print("They replace the coordinator's signing key and the federation's certificate authority.");
  if (consentOf(dir)?.coordinatorKey === succession.coordinatorKey)
    return print("You have accepted them.");
  print("Compare the fingerprint with the other stewards', never through the coordinator. Then:");
  print(`  veilsum site keys --accept FINGERPRINT --dir ${dir}`);
}

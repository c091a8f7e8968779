import type { Command } from "commander";
import type { RunningAgent } from "../../site-agent/start.js";
import { dirOption, examples } from "../options.js";
import { untilStopped } from "../until-stopped.js";
import { VERSION } from "../version.js";
import { addJoinCommand, proxyOption } from "./membership.js";

interface Options {
  dir: string;
  proxy?: string;
}

export function addAgentCommands(parent: Command): void {
  addJoinCommand(parent);
  parent
    .command("agent")
    .description("run a site's agent; it dials out, and opens no port to the network")
    .addOption(dirOption("the site's"))
    .addOption(proxyOption())
    .addHelpText("after", examples("veilsum agent --dir /var/lib/veilsum"))
    .action(serve);
}

async function serve({ dir, proxy }: Options): Promise<void> {
  const stopped = untilStopped();
  let starting: Promise<RunningAgent> | undefined;
  // Unheard, SIGHUP would end an agent that is still loading its data.
  process.on(
    "SIGHUP",
    () =>
      void starting?.then(
        (agent) => agent.reload(),
        () => {},
      ),
  );
  const { jsonLog } = await import("../../services/base/log.js");
  const { runAgent } = await import("../../site-agent/start.js");
  const { keepMembership } = await import("../../site-agent/membership/keeper.js");
  const log = jsonLog("agent");
  for (let isWanted = true; isWanted;) {
    const running = await (starting = runAgent(dir, log, proxy, VERSION));
    isWanted = await keepMembership(dir, log, proxy, stopped).finally(() => {
      starting = undefined;
      return running.stop();
    });
  }
}

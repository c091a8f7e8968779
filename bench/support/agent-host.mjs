// Runs the built agent for each folder named, all in this process, until the parent hangs up.
import { jsonLog } from "../../dist/services/base/log.js";
import { runAgent } from "../../dist/site-agent/start.js";

process.on("disconnect", () => process.exit());
const log = jsonLog("agents");
for (const dir of process.argv.slice(2)) await runAgent(dir, log);

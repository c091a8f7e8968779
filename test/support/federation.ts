import { LocalFederation } from "../../cli/demo/local-federation.js";
import { freePorts } from "../../cli/demo/ports.js";
import { inspectSiteFiles } from "../../cli/site-files.js";
import { generateSites } from "../../cli/demo/generated.js";
import { join } from "node:path";
import { veilsum } from "./command.js";
import { startNats } from "./nats.js";
import { scratchFolder } from "./scratch.js";

export const GENEROUS = { budget: { rho: 1e7 }, approval: "automatic" };

/**
 * A real federation, each part in its own process of the built command, holding the data set
 * "trial". Options: `files` and `person` (default: three of the demo's generated sites), `policy`
 * and `dataset` (parts of each site.yaml), `settings` (of coordinator.yaml), `store` (a PostgreSQL
 * URL), `pages: true` for stewards' pages (see `pageLink`),
 * and `nats: true` for a NATS server with TLS and the permissions that `init` writes.
 */
export async function startFederation(options = {}) {
  const { files, person, policy, dataset, settings, store, pages } = options;
  const [scratch, removeScratch] = scratchFolder();
  const { dictionary, sites } = files
    ? await inspectSiteFiles(files, { person })
    : generateSites(scratch);
  const configs = Object.fromEntries(
    (files ? sites : sites.slice(1)).map(({ name, source }) => [
      name,
      {
        policy: { ...GENEROUS, ...policy },
        datasets: { trial: { dictionary, source, ...dataset } },
      },
    ]),
  );
  const [port] = await freePorts(1);
  const transport = options.nats ? `nats://127.0.0.1:${port}` : undefined;
  const federation = await LocalFederation.create({
    sites: configs,
    transport,
    store,
    settings,
    pages,
  });
  const nats = options.nats
    ? await startNats({ folder: join(federation.folder.dir, "nats"), port })
    : undefined;
  const close = async () => {
    await nats?.stop();
    await federation.stop();
    removeScratch();
  };
  await federation.start().catch((error) => close().then(() => Promise.reject(error)));
  const env = { VEILSUM_URL: federation.url, VEILSUM_TOKEN: federation.token };
  /** Runs a command as the admin. */
  const command = (...args) => veilsum(args, { env });
  return Object.assign(federation, { configs, nats, scratch, command, close });
}

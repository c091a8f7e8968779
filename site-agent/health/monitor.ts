// Health and metrics, for a probe or for Prometheus. They ask no token, so they hold no trouble's
// text, which may quote the data, and no use of processor or memory, which would time the sums.
import type { RequestListener } from "node:http";
import { Counter, Gauge, Registry } from "prom-client";
import type { Agent } from "../agent.js";
import { listen } from "../listen.js";
import type { Steward } from "../steward.js";
import { TROUBLE_KINDS } from "./state.js";
import type { Watch } from "./watch.js";

export interface Monitored {
  site: string;
  agent: Agent;
  steward: Steward;
  watch: Watch;
}

interface Settings {
  name: string;
  help: string;
  labelNames: string[];
  registers: Registry[];
}

function metrics({ site, agent, steward, watch }: Monitored): Registry {
  const registry = new Registry();
  const { release, coordinator, overruns, troubles } = watch.state();
  const { paused, budgets } = steward.ledger(0);
  const settings = (name: string, help: string, labelNames: string[] = []): Settings => ({
    name: `veilsum_agent_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  const gauge = (name: string, help: string, ...labels: string[]): Gauge =>
    new Gauge(settings(name, help, labels));
  const plain = (name: string, help: string, value: number | boolean | undefined): void => {
    if (value !== undefined) gauge(name, help).set(Number(value));
  };
  const seconds = (time: number | undefined): number | undefined => time && time / 1000;

  gauge("info", "The site and its release", "site", "version").set({ site, version: release }, 1);
  plain("connected", "Whether the coordinator answers", coordinator.isInReach);
  plain("paused", "Whether the site is paused", paused);
  plain("requests_waiting", "Studies that wait for the steward", steward.countPending());
  plain("disk_free_bytes", "Room for the ledger and the journal", watch.freeBytes());
  plain(
    "clock_skew_seconds",
    "This clock less the coordinator's",
    seconds(agent.greeter.clockSkew),
  );
  const expiry = seconds(watch.about.certificateExpires);
  plain("certificate_expiry_timestamp_seconds", "When the site's certificate ends", expiry);
  new Counter(settings("slot_overruns_total", "Slots too short for their sums")).inc(
    overruns.count,
  );
  const trouble = gauge("trouble", "Whether there is trouble of this kind", "kind");
  for (const kind of TROUBLE_KINDS)
    trouble.set({ kind }, Number(troubles.some((one) => one.kind === kind)));
  const used = gauge("budget_used_ratio", "The share of a cap that is spent or reserved", "budget");
  for (const { name, share } of budgets) used.set({ budget: name }, share);
  return registry;
}

async function answer(
  monitored: Monitored,
  path: string | undefined,
): Promise<[status: number, type: string, body: string]> {
  if (path === "/livez") return [200, "text/plain", "alive\n"];
  if (path === "/metrics") {
    const registry = metrics(monitored);
    return [200, registry.contentType, await registry.metrics()];
  }
  if (path !== "/healthz") return [404, "text/plain", "see /healthz, /livez and /metrics\n"];
  const troubles = [...new Set(monitored.watch.state().troubles.map(({ kind }) => kind))];
  const status = troubles.length > 0 ? "trouble" : "ok";
  return [status === "ok" ? 200 : 503, "application/json", JSON.stringify({ status, troubles })];
}

/** Starts serving, and gives the function that stops. */
export function serveMonitor(
  monitored: Monitored,
  address: { host: string; port: number },
): Promise<() => Promise<void>> {
  const handle: RequestListener = (request, response) => {
    answer(monitored, request.url?.split("?")[0]).then(
      ([status, type, body]) => response.writeHead(status, { "content-type": type }).end(body),
      () => response.writeHead(500).end(),
    );
  };
  return listen("the monitor", address, handle);
}

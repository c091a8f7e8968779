import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "prom-client";
import { validityOf } from "../../services/protocol/identity/validity.js";
import type { Coordinator } from "../coordinator.js";
import { budgetLines } from "../federation/views.js";
import { countUnfinished } from "../studies/submit.js";
import { OVERSEERS } from "./access.js";
import type { App } from "./app.js";
import { siteGauges } from "./site-metrics.js";
import { siteView } from "./site-view.js";

const SECONDS = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 3600];

/** Prometheus metrics of this replica. No label holds a name that an analyst chose. */
export function addMetricsRoute(
  app: App,
  coordinator: Coordinator,
  certificates: () => Record<string, string | undefined> = () => ({}),
): void {
  const { news, directory, store, runner } = coordinator;
  const registry = new Registry();
  const named = (
    name: string,
    help: string,
  ): { name: string; help: string; registers: Registry[] } => ({
    name: `veilsum_${name}`,
    help,
    registers: [registry],
  });
  collectDefaultMetrics({ register: registry, eventLoopMonitoringPrecision: 100 });

  const studies = new Histogram({
    ...named("study_seconds", "From a study's submission to its end."),
    labelNames: ["state"],
    buckets: SECONDS,
  });
  news.on("ended", (_id, { state, seconds }) => studies.observe({ state }, seconds));
  const rounds = new Histogram({
    ...named("round_seconds", "From a sum's request to its last reply."),
    buckets: SECONDS,
  });
  news.on("summed", (seconds) => rounds.observe(seconds));
  const requests = new Counter({
    ...named("http_requests_total", "Requests answered."),
    labelNames: ["route", "status"],
  });
  app.addHook("onResponse", async ({ routeOptions }, { statusCode }) => {
    requests.inc({ route: routeOptions.url ?? "none", status: statusCode });
  });

  const gauge = (name: string, help: string, ...labelNames: string[]): Gauge =>
    new Gauge({ ...named(name, help), labelNames });
  const measureSites = siteGauges(gauge);
  const expiry = gauge(
    "certificate_expiry_timestamp_seconds",
    "When a certificate of the coordinator's expires.",
    "certificate",
  );
  const connected = gauge("transport_connected", "0 while this replica is cut off from NATS.");
  const active = gauge("studies_active", "Studies that this replica has in hand.");
  const unfinished = gauge("studies_unfinished", "Studies not yet ended, over all replicas.");
  const ready = gauge("ready", "1 if the store and the transport answer.");
  const schema = { summary: "Metrics, in Prometheus's text format" };
  app.get("/metrics", { config: { access: OVERSEERS }, schema }, async ({ caller }, reply) => {
    const budgets = await budgetLines(caller, coordinator);
    measureSites(
      directory.sites.map((site) => siteView(site, coordinator)),
      budgets,
    );
    for (const [certificate, text] of Object.entries(certificates())) {
      if (text) expiry.set({ certificate }, validityOf(text).to / 1000);
    }
    connected.set(Number(coordinator.switchboard.isConnected));
    active.set(runner.size);
    unfinished.set(await store.read(countUnfinished));
    ready.set(Number(coordinator.isReady()));
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}

import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from "prom-client";
import { siteViewSchema } from "../../services/api/schemas.js";
import type { Coordinator } from "../coordinator.js";
import { countUnfinished } from "../studies/submit.js";
import { OVERSEERS } from "./access.js";
import type { App } from "./app.js";
import { siteView } from "./site-view.js";

const SECONDS = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 300, 3600];

/** Prometheus metrics of this replica. No label holds a name that a user chose. */
export function addMetricsRoute(app: App, coordinator: Coordinator): void {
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

  const sites = new Gauge({ ...named("sites", "Sites in each state."), labelNames: ["state"] });
  const active = new Gauge(named("studies_active", "Studies that this replica has in hand."));
  const unfinished = new Gauge(
    named("studies_unfinished", "Studies not yet ended, over all replicas."),
  );
  const ready = new Gauge(named("ready", "1 if the store and the transport answer."));
  const schema = { summary: "Metrics, in Prometheus's text format" };
  app.get("/metrics", { config: { access: OVERSEERS }, schema }, async (_request, reply) => {
    for (const state of siteViewSchema.shape.state.options) sites.set({ state }, 0);
    for (const site of directory.sites) sites.inc({ state: siteView(site, coordinator).state });
    active.set(runner.size);
    unfinished.set(await store.read(countUnfinished));
    ready.set(Number(coordinator.isReady()));
    return reply.type(registry.contentType).send(await registry.metrics());
  });
}

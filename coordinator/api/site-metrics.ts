import type { Gauge } from "prom-client";
import { siteViewSchema, type BudgetLine, type SiteView } from "../../services/api/schemas.js";

type NewGauge = (name: string, help: string, ...labels: string[]) => Gauge;

/** Makes the gauges that describe sites, and gives the function that sets them. */
export function siteGauges(gauge: NewGauge): (sites: SiteView[], budgets: BudgetLine[]) => void {
  const gauges = {
    count: gauge("sites", "Sites in each state.", "state"),
    state: gauge("site_state", "1 for the state that a site is in.", "site", "state"),
    info: gauge("site_info", "1, with the release that a site's agent runs.", "site", "release"),
    manifest: gauge(
      "site_manifest_accepted",
      "1 if its steward has accepted the present manifest.",
      "site",
    ),
    left: gauge(
      "site_budget_left_ratio",
      "The share of a site's cap that is left, in ρ.",
      "site",
      "account",
    ),
    expiry: gauge(
      "site_certificate_expiry_timestamp_seconds",
      "When its certificate expires.",
      "site",
    ),
    clock: gauge(
      "site_clock_offset_seconds",
      "How far its clock is ahead of this replica's.",
      "site",
    ),
  };
  return (sites, budgets) => {
    for (const one of Object.values(gauges)) one.reset();
    for (const state of siteViewSchema.shape.state.options) gauges.count.set({ state }, 0);
    for (const {
      name: site,
      state,
      release = "unknown",
      certificateExpires,
      clockOffset,
      acceptedManifest,
    } of sites) {
      gauges.count.inc({ state });
      gauges.state.set({ site, state }, 1);
      if (state === "invited") continue;
      gauges.info.set({ site, release }, 1);
      gauges.manifest.set({ site }, Number(acceptedManifest));
      if (certificateExpires) gauges.expiry.set({ site }, Date.parse(certificateExpires) / 1000);
      if (clockOffset !== undefined) gauges.clock.set({ site }, clockOffset);
    }
    for (const { scope, site, account, cap, left } of budgets) {
      if (scope === "site" && cap?.rho && left)
        gauges.left.set({ site: site!, account }, left.rho / cap.rho);
    }
  };
}

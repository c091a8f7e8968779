import type { SiteView } from "../../services/api/schemas.js";
import type { Context } from "../context.js";
import type { SiteEntry } from "../federation/directory.js";

export const LEFT_OUT = "the keys were replaced without it, so it must be invited again";

const iso = (time: number | undefined): string | undefined =>
  time === undefined ? undefined : (new Date(time).toJSON() ?? undefined);

/** A site's standing, as the API, the metrics and the console show it. */
export function siteView(
  { name, key, isLeftOut, status }: SiteEntry,
  { switchboard, directory }: Context,
): SiteView {
  const { presence, greetings } = switchboard;
  const standing = (): Pick<SiteView, "state" | "problem"> => {
    if (key === null) return { state: "invited" };
    if (isLeftOut) return { state: "offline", problem: LEFT_OUT };
    if (!switchboard.isConnected) {
      return { state: "unknown", problem: "the coordinator is not connected to NATS" };
    }
    const problem = switchboard.problemAt(name);
    if (greetings.get(name)?.problem) return { state: "incompatible", problem };
    if (!presence.isOnline(name)) {
      const hasExpired = (status?.certificateExpires ?? Infinity) < Date.now();
      return { state: "offline", ...(hasExpired && { problem: "its certificate has expired" }) };
    }
    if (status?.trouble) return { state: "trouble", problem };
    return { state: status?.paused ? "paused" : "online", problem };
  };
  const offset = presence.clockOffset(name);
  return {
    name,
    ...standing(),
    release: status?.release,
    certificateExpires: iso(status?.certificateExpires),
    clockOffset: offset === undefined ? undefined : Math.round(offset / 100) / 10,
    lastSeen: iso(presence.lastHeard(name)),
    acceptedManifest: status?.manifest === directory.manifest.fingerprint,
    approves: status?.approves ?? false,
    datasets: status?.datasets.map((dataset) => dataset.name) ?? [],
  };
}

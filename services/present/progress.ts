import type { Wait } from "../api/schemas.js";

const MAX_NAMED = 8;

export const WAITS: Record<Wait["reason"], string> = {
  working: "no answer came",
  approval: "its steward has not yet approved the study",
  offline: "it is offline",
  unreachable: "the coordinator is not connected to NATS",
  paused: "it is paused",
  trouble: "it cannot work at present; its log says why",
};

/** "sites a, b: it is offline; site c: …", with sites that share a reason named together. */
export function explain(reasons: Iterable<readonly [site: string, reason: string]>): string {
  const sitesBy = new Map<string, string[]>();
  for (const [site, reason] of reasons) sitesBy.set(reason, [...(sitesBy.get(reason) ?? []), site]);
  const clauses = [...sitesBy].slice(0, MAX_NAMED).map(([reason, sites]) => {
    const more = sites.length > MAX_NAMED ? ` and ${sites.length - MAX_NAMED} more` : "";
    const named = sites.sort().slice(0, MAX_NAMED).join(", ") + more;
    return `${sites.length > 1 ? "each of the sites" : "site"} ${named}: ${reason}`;
  });
  return clauses.join("; ");
}

export const reasonsFor = (waits: readonly Wait[]): (readonly [site: string, reason: string])[] =>
  waits.map(({ site, reason }) => [site, WAITS[reason]]);

export const describeWaits = (waits: readonly Wait[]): string => explain(reasonsFor(waits));

import type { StudyEvent } from "../services/api/schemas.js";
import { describeWaits } from "../services/present/progress.js";
import { say } from "./output.js";

/** Shows each change in a study's progress on standard error. */
export function progressPrinter(): (event: StudyEvent) => void {
  let last = "";
  const told = new Set<string>();
  return ({ state, round, waiting = [], refused = [] }) => {
    for (const { site, reason } of refused) {
      if (!told.has(site)) say(`Site ${site} does not take part: ${reason}`);
      told.add(site);
    }
    if (state !== "waiting" && state !== "running") return;
    const delayed = waiting.filter(({ reason }) => reason !== "working");
    const stage = round === undefined ? "Asking the sites" : `Round ${round}`;
    const line = delayed.length > 0 ? `${stage}: waiting for ${describeWaits(delayed)}` : stage;
    if (line !== last) say(line);
    last = line;
  };
}

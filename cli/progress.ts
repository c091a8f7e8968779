import type { StudyEvent } from "../services/api/schemas.js";
import { describeWaits } from "../services/present/progress.js";
import { say } from "./output.js";

/** Shows each change in a study's progress on standard error. */
export function progressPrinter(): (event: StudyEvent) => void {
  let last = "";
  return ({ state, round, waiting = [] }) => {
    if (state !== "waiting" && state !== "running") return;
    const delayed = waiting.filter(({ reason }) => reason !== "working");
    const stage = round === undefined ? "Asking the sites" : `Round ${round}`;
    const line = delayed.length > 0 ? `${stage}: waiting for ${describeWaits(delayed)}` : stage;
    if (line !== last) say(line);
    last = line;
  };
}

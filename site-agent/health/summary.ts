import { ceilingInWords, utc } from "../plain-words.js";
import type { DatasetState } from "../shelf.js";
import type { AgentState } from "./state.js";

export interface Section {
  title: string;
  entries: Record<string, string>;
}

const short = (digest: string): string => `\`${digest.slice(0, 12)}\``;

/** What the site is really serving. Paths and settings stand between backticks. */
export function stateInWords(state: AgentState): Section[] {
  const { release, cores, configuration, coordinator, overruns, isLoading, datasets } = state;
  const { path, digest, loaded } = configuration;
  const entries = {
    Coordinator: `\`${coordinator.address}\` is ${coordinator.isInReach ? "in reach" : "out of reach"}.`,
    Rules: `\`${path}\` as read at ${utc(loaded)}, with SHA-256 ${short(digest)}.`,
    ...(isLoading && { Data: "New data are loading. Until then, studies read those below." }),
    Sums: `Up to ${cores} at once.`,
    Timing:
      overruns.last === undefined
        ? "Every sum since the agent started has ended within its slot."
        : `Slots that were too short and were doubled: ${overruns.count}, the last at ${utc(overruns.last)}. ` +
          "Each shows the coordinator a sum's length to within a factor of two. If it is frequent, " +
          "give the agent a quieter machine, or raise `maxRows` or `quantum`.",
    Release: release,
  };
  return [{ title: "The agent", entries }, ...datasets.map(datasetInWords)];
}

function datasetInWords({ name, served }: DatasetState): Section {
  const title = `Data set ${name}`;
  if (!served) return { title, entries: { State: "Not served. Studies of it are refused." } };
  const { version, from, loaded, rows, content, ceiling, isCeilingDeclared, cohorts } = served;
  const entries = {
    Version: version ?? "None, so no earlier result is reused.",
    Source: from.map((place) => `\`${place}\``).join(", "),
    Copy: `${rows.toLocaleString("en")} rows, taken at ${utc(loaded)}, with the content ${short(content)}. The count and the content stay at this site.`,
    ...(cohorts && {
      Cohorts:
        `${cohorts.levels.join(", ")}. This copy put ${cohorts.added} new people in one for good` +
        (cohorts.unlabelled > 0
          ? `; ${cohorts.unlabelled} of them had no level, and joined the last.`
          : "."),
    }),
    Public: ceilingInWords(ceiling, isCeilingDeclared),
  };
  return { title, entries };
}

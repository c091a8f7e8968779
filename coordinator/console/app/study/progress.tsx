import type { VNode } from "preact";
import { isFinal, type StudyEvent, type Wait } from "../../../../services/api/schemas.js";
import { describeWaits } from "../../../../services/present/progress.js";
import { Table, type Column } from "../parts.js";

/** How a silent site reads while the study goes on, and once its turn has passed. */
const SILENCE: Record<Wait["reason"], [now: string, past: string]> = {
  working: ["working", "gave no answer"],
  approval: ["awaits approval", "did not approve"],
  offline: ["offline", "was offline"],
  unreachable: ["out of reach", "was out of reach"],
  paused: ["paused", "was paused"],
  trouble: ["in trouble", "was in trouble"],
};

export function Standing({ event: { state, round, waiting = [] } }: { event: StudyEvent }): VNode {
  const delayed = waiting.filter(({ reason }) => reason !== "working");
  const stage =
    round === undefined ? "Asking the sites to take part." : `Round ${round} is under way.`;
  const text =
    delayed.length > 0
      ? `Waiting for ${describeWaits(delayed)}.`
      : state === "queued"
        ? "In the queue."
        : stage;
  return (
    <p class={`notice ${delayed.length > 0 ? "warn" : ""}`} role="status">
      {text}
    </p>
  );
}

const sitesIn = ({ answered = [], waiting = [] }: StudyEvent): string[] => [
  ...answered,
  ...waiting.map(({ site }) => site),
];

/** Sites by rounds. The last event of each stage says how it stood. */
export function Rounds({ events }: { events: StudyEvent[] }): VNode {
  const stages = [
    ...new Map(
      events.filter((event) => event.waiting).map((event) => [event.round, event]),
    ).values(),
  ];
  const refusers = (stage: StudyEvent): string[] => (stage.refused ?? []).map(({ site }) => site);
  const sites = [...new Set([...stages.flatMap(sitesIn), ...stages.flatMap(refusers)])].sort();
  if (sites.length === 0) return <p class="quiet">No site has been heard from.</p>;
  const isDone = events.at(-1)!.state === "done";
  const columns = stages.map((stage, at): Column<string> => {
    const next = stages[at + 1];
    // An event is not written for every answer, but only a site that answered goes on.
    const wentOn = new Set(next ? sitesIn(next) : isDone ? sitesIn(stage) : []);
    const reasons = new Map(stage.waiting!.map(({ site, reason }) => [site, reason]));
    const isPast = next !== undefined || isFinal(events.at(-1)!.state);
    const isAsking = stage.round === undefined;
    function cell(site: string): VNode | undefined {
      const reason = reasons.get(site);
      if (refusers(stage).includes(site)) return <span class="badge bad">refused</span>;
      if (wentOn.has(site) || stage.answered?.includes(site))
        return <span class="badge good">{isAsking ? "accepted" : "answered"}</span>;
      const tone = isPast || reason === "working" ? "" : "warn";
      return reason && <span class={`badge ${tone}`}>{SILENCE[reason][Number(isPast)]}</span>;
    }
    return { title: isAsking ? "Request" : `Round ${stage.round}`, cell };
  });
  return (
    <Table
      label="Progress by site and round"
      columns={[{ title: "Site", cell: (site) => site }, ...columns]}
      rows={sites}
    />
  );
}

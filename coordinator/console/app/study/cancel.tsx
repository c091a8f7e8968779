import type { VNode } from "preact";
import { useState } from "preact/hooks";
import type { StudyEvent, StudyView } from "../../../../services/api/schemas.js";
import { useAction } from "../hooks.js";
import { Problem } from "../parts.js";
import { useSession } from "../session.js";
import { lossOf } from "../words.js";

function whatStays({ cost, trust, progress }: StudyView, events: StudyEvent[]): string {
  const round = Math.max(...[progress, ...events].map((event) => event.round ?? 0));
  if (round === 0)
    return `No round has begun, so nothing is charged so far, and the reserved ${lossOf(cost)} comes back. A round that begins before you confirm stays charged.`;
  if (trust === "curator")
    return `Under curator trust the whole ${lossOf(cost)} is charged with the first round. It stays charged.`;
  const begun = round === 1 ? "The round that has begun stays" : `The ${round} rounds begun stay`;
  return `${begun} charged, which may be all of the reserved ${lossOf(cost)}. Only the rest comes back.`;
}

/** Takes two presses, and says between them what cancelling costs. */
export function Cancel({ view, events }: { view: StudyView; events: StudyEvent[] }): VNode {
  const { api } = useSession();
  const [isAsking, setAsking] = useState(false);
  const { start, error } = useAction(isAsking);
  return (
    <>
      <p>
        <button type="button" aria-expanded={isAsking} onClick={() => setAsking(!isAsking)}>
          {isAsking ? "Let it go on" : "Cancel the study"}
        </button>
      </p>
      {isAsking && (
        <div class="notice warn" role="alert">
          {`A cancelled study gives no result. ${whatStays(view, events)}`}
          <div class="actions">
            <button type="button" onClick={() => start(() => api.cancel(view.id))}>
              Cancel it for good
            </button>
          </div>
        </div>
      )}
      <Problem error={error} />
    </>
  );
}

import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { stringify } from "yaml";
import type { StudyEvent, StudyView } from "../../../../services/api/schemas.js";
import { messageOf } from "../../../../services/base/errors.js";
import { startFrom } from "../builder/draft.js";
import { useAction, useLoad, type Loaded } from "../hooks.js";
import { titleOf } from "../pages/studies.js";
import { Await, Badge, Card, Facts, Fold, Heading, Problem } from "../parts.js";
import { mayAsk, useSession } from "../session.js";
import { capitalised, formatTime, withAccount, lossOf } from "../words.js";
import { Exports } from "./exports.js";
import { Rounds, Standing } from "./progress.js";
import { ReceiptCheck } from "./receipt.js";
import { Findings } from "./result.js";

/** Studies that the builder was handed back because they had a result already. */
export const reused = new Set<string>();

/** A study, followed to its end. */
function useStudy(id: string): Loaded<StudyView> & { events: StudyEvent[] } {
  const { api } = useSession();
  const [loaded, setLoaded] = useState<Loaded<StudyView>>({});
  const [events, setEvents] = useState<StudyEvent[]>([]);
  useEffect(() => {
    const stop = new AbortController();
    async function follow(): Promise<void> {
      const value = await api.study(id);
      setLoaded({ value });
      if (value.finished) return;
      const onProgress = (event: StudyEvent): void => setEvents((earlier) => [...earlier, event]);
      setLoaded({ value: await api.wait(id, { onProgress, signal: stop.signal }) });
    }
    follow().catch((error: unknown) => setLoaded((last) => ({ ...last, error: messageOf(error) })));
    return () => stop.abort();
  }, [id]);
  return { ...loaded, events };
}

export function StudyPage({ id }: { id: string }): VNode {
  const { events, ...loaded } = useStudy(id);
  return <Await loaded={loaded}>{(view) => <Study view={view} events={events} />}</Await>;
}

function Study({ view, events }: { view: StudyView; events: StudyEvent[] }): VNode {
  const { api, me } = useSession();
  const cancelling = useAction();
  const { id, result, finished } = view;
  const latest = (!finished && events.at(-1)) || view.progress;
  return (
    <>
      <Heading title={titleOf(view)}>
        {result && <Exports view={view} result={result} />}
        {mayAsk(me) && !finished && (
          <button type="button" onClick={() => cancelling.start(() => api.cancel(id))}>
            Cancel the study
          </button>
        )}
      </Heading>
      <p class="byline quiet">
        <span role="status">
          <Badge state={latest.state} />
        </span>
        {view.name ? capitalised(view.question) : `${view.method}, on ${view.dataset}`}
      </p>
      <Problem error={cancelling.error ?? view.error} />
      {reused.has(id) && (
        <p class="notice">An identical study had this result already, so nothing was spent.</p>
      )}
      <div class="columns">
        <div>
          {result ? (
            <Findings result={result} />
          ) : (
            <Card title="Progress">
              {!finished && <Standing event={latest} />}
              {finished ? <History id={id} /> : <Rounds events={events} />}
            </Card>
          )}
          {result && (
            <Card>
              <Fold title="Rounds">{() => <History id={id} />}</Fold>
            </Card>
          )}
        </div>
        <div>
          <About view={view} />
          {result && <ReceiptCheck id={id} result={result} />}
        </div>
      </div>
    </>
  );
}

function History({ id }: { id: string }): VNode {
  const { api } = useSession();
  return (
    <Await loaded={useLoad(() => api.history(id))}>{(events) => <Rounds events={events} />}</Await>
  );
}

function About({ view }: { view: StudyView }): VNode {
  const { me } = useSession();
  const { result, finished, study } = view;
  return (
    <Card title="The study">
      <Facts
        facts={{
          [finished ? "Spent" : "Reserved"]: lossOf(result?.privacy ?? view.cost),
          Trust: withAccount(view.trust, view.account),
          "Data set": view.dataset,
          Sites: result?.sites.join(", "),
          Method: view.method,
          Analyst: view.analyst,
          Submitted: formatTime(view.created),
          Deadline: finished ? undefined : formatTime(view.deadline),
          Id: <code>{view.id}</code>,
        }}
      />
      <Fold title="Study file">
        {() => (
          <pre class="source" tabIndex={0}>
            {stringify(study)}
          </pre>
        )}
      </Fold>
      {mayAsk(me) && (
        <a href="#/new" onClick={() => startFrom(study)}>
          Start a new study from this one
        </a>
      )}
    </Card>
  );
}

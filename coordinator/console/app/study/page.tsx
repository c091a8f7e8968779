import type { VNode } from "preact";
import { stringify } from "yaml";
import type { StudyEvent, StudyView } from "../../../../services/api/schemas.js";
import { formatSpent } from "../../../../services/base/numbers.js";
import { amongOf } from "../../../../services/present/summary.js";
import { joined } from "../../../../services/present/words.js";
import { guaranteeStatement } from "../../../../services/privacy/guarantee.js";
import { startFrom } from "../builder/kept.js";
import { useLoad } from "../hooks.js";
import { titleOf } from "../pages/studies.js";
import { Await, Badge, Card, Facts, Fold, Heading, Problem, Warnings } from "../parts.js";
import { mayAsk, useSession } from "../session.js";
import { capitalised, formatTime, withAccount, lossOf } from "../words.js";
import { Cancel } from "./cancel.js";
import { Exports } from "./exports.js";
import { useStudy } from "./follow.js";
import { Rounds, Standing } from "./progress.js";
import { ReceiptCheck } from "./receipt.js";
import { Findings } from "./result.js";

export function StudyPage({ id }: { id: string }): VNode {
  const { events, ...loaded } = useStudy(id);
  return <Await loaded={loaded}>{(view) => <Study view={view} events={events} />}</Await>;
}

function Study({ view, events }: { view: StudyView; events: StudyEvent[] }): VNode {
  const { me } = useSession();
  const { id, result, finished } = view;
  const absences = view.absent ?? events.findLast(({ refused }) => refused)?.refused ?? [];
  const latest = (!finished && events.at(-1)) || view.progress;
  return (
    <>
      <Heading title={titleOf(view)}>{result && <Exports view={view} result={result} />}</Heading>
      <p class="byline quiet">
        <span role="status">
          <Badge state={latest.state} />
        </span>
        {joined(
          [view.name ? capitalised(view.question) : `Data set ${view.dataset}`, amongOf(view)],
          ", ",
        )}
      </p>
      <Problem error={view.error} />
      {!view.error && (
        <Warnings
          warnings={absences.map(({ site, reason }) => `Site ${site} is left out: ${reason}`)}
        />
      )}
      <div class="columns">
        <div>
          {result ? (
            <Findings view={view} result={result} />
          ) : (
            <Card title="Progress">
              {!finished && <Standing event={latest} />}
              {finished ? <History id={id} /> : <Rounds events={events} />}
              {mayAsk(me) && !finished && <Cancel view={view} events={events} />}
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
          [finished ? "Spent" : "Reserved"]: lossOf(result?.privacy ?? view.cost, formatSpent),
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
      {result && <p class="quiet small">{guaranteeStatement(result).join(" ")}</p>}
      <Fold title="Study file">
        {() => (
          <pre class="source" tabIndex={0}>
            {stringify(study)}
          </pre>
        )}
      </Fold>
      {mayAsk(me) && (
        <a href="#/new" onClick={() => startFrom(view)}>
          Start a new study from this one
        </a>
      )}
    </Card>
  );
}

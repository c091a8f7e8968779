import type { VNode } from "preact";
import { useMemo, useRef, useState } from "preact/hooks";
import type { DatasetView } from "../../../../services/api/schemas.js";
import type { PlanRequest } from "../../../../services/planning/schema.js";
import type { Catalogue } from "../../schemas.js";
import type { Api } from "../api.js";
import { useLoad } from "../hooks.js";
import { columnsOf, NoData } from "../pages/datasets.js";
import { Await, Card, Fold, Heading, Problem } from "../parts.js";
import { useSession } from "../session.js";
import { inWords } from "../words.js";
import { Analyses } from "./analysis.js";
import { draftOf, missingFrom, randomKey, type Draft } from "./draft.js";
import { fileOf, read, withText, withTextUpdated } from "./file.js";
import { ColumnsContext } from "./inputs.js";
import { keep, kept } from "./kept.js";
import { PlanPanel, usePlan } from "./plan.js";
import { DataFields, PrivacyFields, type SharedProps } from "./shared.js";
import { Submit } from "./submit.js";
import { StudyText } from "./text.js";

const SITE = { name: "site", description: "The federation's sites" };

export function BuilderPage(): VNode {
  const { api } = useSession();
  const loaded = useLoad(() => Promise.all([api.catalogue(), api.datasets(), recoverRefused(api)]));
  return (
    <>
      <Heading title="New study" />
      <Await loaded={loaded}>
        {([catalogue, datasets]) =>
          datasets.length > 0 ? <Builder {...{ catalogue, datasets }} /> : <NoData />
        }
      </Await>
    </>
  );
}

/** The last study's draft comes back if it was refused or failed, and no other has been begun. */
async function recoverRefused(api: Api): Promise<void> {
  const { sent, draft, source } = kept();
  if (!sent || draft || source) return;
  const state = (await api.studies()).find(({ id }) => id === sent.id)?.state;
  if (state === "refused" || state === "failed") keep({ draft: sent.draft, sent: undefined });
}

interface Setting {
  catalogue: Catalogue;
  datasets: DatasetView[];
}

function Builder({ catalogue, datasets }: Setting): VNode {
  const {
    name: first,
    allowed: { methods = ["mean"] },
  } = datasets[0]!;
  const method = methods.includes("mean") ? "mean" : methods[0];
  const blank = { dataset: first, method, privacy: { epsilon: 1 } };
  const [draft, show] = useState(() => {
    const { source, draft: earlier = source && draftOf(source, catalogue) } = kept();
    keep({ source: undefined, draft: earlier });
    return earlier ?? draftOf(blank, catalogue);
  });
  const latest = useRef(draft);
  const { owner } = useRef(kept()).current;
  function replace(fresh: Draft): void {
    // A file can finish loading after its owner has signed out.
    if (kept().owner === owner) keep({ draft: fresh });
    show((latest.current = fresh));
  }
  const update = (change: (last: Draft) => Draft): void =>
    replace(withTextUpdated(change(latest.current)));
  function swapFor(other: Draft): void {
    keep({ setAside: kept().draft });
    replace({ ...other, key: randomKey() });
  }

  const reading = useMemo(() => read(draft), [draft.shared, draft.analyses, draft.text]);
  const { study, fault } = reading;
  const missing = missingFrom(draft, catalogue).map((name) => inWords(name).toLowerCase());
  const obstacle = fault
    ? "A forecast appears once the study file can be read."
    : missing.length > 0
      ? `A forecast appears once these are filled in: ${missing.join(", ")}.`
      : undefined;
  const request = useMemo(() => {
    const { width, ...guess } = draft.guess ?? {};
    return obstacle ? undefined : ({ study, guess, width } as PlanRequest);
  }, [study, draft.guess]);
  const planned = usePlan(request);
  const plan = planned.isStale ? undefined : planned.value;

  const dataset = datasets.find(({ name }) => name === draft.shared.dataset) ?? datasets[0]!;
  const columns = useMemo(
    () => [...columnsOf(dataset), ...(dataset.allowed.bySite ? [SITE] : [])],
    [dataset],
  );
  const onChange: SharedProps["onChange"] = (change) =>
    update((last) => ({ ...last, shared: change(last.shared) }));
  const shared = { draft, catalogue, dataset, onChange };
  const { setAside } = kept();

  return (
    <ColumnsContext.Provider value={columns}>
      <div class="columns builder">
        <div>
          <fieldset key={draft.key} class="form" disabled={fault !== undefined}>
            <Card title="Data">
              <Problem error={dataset.allowed.barred} />
              <DataFields {...shared} datasets={datasets} />
            </Card>
            <Analyses {...{ draft, catalogue, dataset, update }} />
            <Card title="Privacy">
              <PrivacyFields {...shared} fit={plan?.fit} />
            </Card>
          </fieldset>
          <Card>
            <Fold title="As a study file" isOpen={draft.text !== undefined}>
              {() => (
                <StudyText
                  text={fileOf(draft)}
                  fault={fault}
                  onText={(text) => replace(withText(draft, text, catalogue))}
                  onDiscard={() => swapFor({ ...draft, text: undefined })}
                />
              )}
            </Fold>
          </Card>
          <p class="actions">
            <button type="button" class="link" onClick={() => swapFor(draftOf(blank, catalogue))}>
              Start over
            </button>
            {setAside && (
              <button type="button" class="link" onClick={() => swapFor(setAside)}>
                Bring back the earlier draft
              </button>
            )}
          </p>
        </div>
        <div class="beside">
          <PlanPanel
            key={draft.key}
            {...{ planned, obstacle }}
            guessSchema={catalogue.guess}
            values={draft.guess ?? {}}
            onChange={(change) => replace({ ...draft, guess: change(draft.guess ?? {}) })}
          />
          <Submit {...{ draft, reading }} plan={plan} />
        </div>
      </div>
    </ColumnsContext.Provider>
  );
}

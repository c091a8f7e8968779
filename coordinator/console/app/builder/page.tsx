import type { VNode } from "preact";
import { useEffect, useMemo, useState } from "preact/hooks";
import type { BudgetLine, DatasetView } from "../../../../services/api/schemas.js";
import type { Catalogue } from "../../schemas.js";
import { useAction, useLoad } from "../hooks.js";
import { columnsOf, NoData } from "../pages/datasets.js";
import { Await, Card, Fold, Heading, Problem } from "../parts.js";
import { useSession } from "../session.js";
import { reused } from "../study/page.js";
import { AnalysisForm } from "./analysis.js";
import {
  draftOf,
  isList,
  keptStudy,
  missingFrom,
  startFrom,
  studyOf,
  withAnother,
  type Analysis,
  type Draft,
} from "./draft.js";
import { ColumnsContext } from "./inputs.js";
import { PlanPanel } from "./plan.js";
import { DataFields, PrivacyFields, type SharedProps } from "./shared.js";
import { StudyText } from "./text.js";

export function BuilderPage(): VNode {
  const { api } = useSession();
  const loaded = useLoad(() => Promise.all([api.catalogue(), api.datasets(), api.budgets()]));
  return (
    <>
      <Heading title="New study" />
      <Await loaded={loaded}>
        {([catalogue, datasets, budgets]) =>
          datasets.length > 0 ? <Builder {...{ catalogue, datasets, budgets }} /> : <NoData />
        }
      </Await>
    </>
  );
}

interface Setting {
  catalogue: Catalogue;
  datasets: DatasetView[];
  budgets: BudgetLine[];
}

type Update = (change: (draft: Draft) => Draft) => void;

function Builder({ catalogue, datasets, budgets }: Setting): VNode {
  const { api } = useSession();
  const blank = { dataset: datasets[0]!.name, method: "mean", privacy: { epsilon: 1 } };
  const [draft, setDraft] = useState(() => draftOf(keptStudy() ?? blank, catalogue));
  const study = useMemo(() => studyOf(draft), [draft]);
  const dataset = datasets.find(({ name }) => name === draft.shared.dataset) ?? datasets[0]!;
  const columns = useMemo(() => columnsOf(dataset), [dataset]);
  const { start, isBusy, error } = useAction();
  useEffect(() => startFrom(study), [study]);

  async function submit(): Promise<void> {
    const view = await api.submit(study);
    if (view.reused) reused.add(view.id);
    startFrom(undefined);
    location.hash = `#/studies/${view.id}`;
  }
  const onChange: SharedProps["onChange"] = (change) =>
    setDraft((last) => ({ ...last, shared: change(last.shared) }));
  const shared = { draft, catalogue, dataset, onChange };

  return (
    <ColumnsContext.Provider value={columns}>
      <div class="columns builder">
        <div>
          <div key={draft.key}>
            <Card title="Data">
              <DataFields {...shared} datasets={datasets} />
            </Card>
            <Analyses draft={draft} catalogue={catalogue} update={setDraft} />
            <Card title="Privacy">
              <PrivacyFields {...shared} budgets={budgets} />
            </Card>
          </div>
          <Card>
            <Fold title="As a study file">
              {() => (
                <StudyText
                  study={study}
                  onStudy={(edited) => setDraft(draftOf(edited, catalogue))}
                />
              )}
            </Fold>
          </Card>
        </div>
        <div class="beside">
          <PlanPanel
            study={study}
            missing={missingFrom(draft, catalogue)}
            guessSchema={catalogue.guess}
          />
          <div class="card submit">
            <Problem error={error} />
            <div class="actions">
              <button
                type="button"
                class="primary"
                aria-busy={isBusy}
                onClick={() => start(submit)}
              >
                Run the study
              </button>
              <span class="quiet">What it spends cannot be had back.</span>
            </div>
          </div>
        </div>
      </div>
    </ColumnsContext.Provider>
  );
}

function Analyses({
  draft,
  catalogue,
  update,
}: {
  draft: Draft;
  catalogue: Catalogue;
  update: Update;
}): VNode {
  const { analyses } = draft;
  const edit = (change: (all: Analysis[]) => Analysis[]): void =>
    update((last) => ({ ...last, analyses: change(last.analyses) }));
  return (
    <>
      {analyses.map((analysis, at) => (
        <Card title={isList(draft) ? `Analysis ${at + 1}` : "Analysis"}>
          <AnalysisForm
            {...{ analysis, catalogue }}
            isListed={isList(draft)}
            onChange={(change) =>
              edit((all) => all.map((one) => (one.key === analysis.key ? change(one) : one)))
            }
          />
          <div class="actions">
            {at === analyses.length - 1 && (
              <button type="button" onClick={() => update(withAnother)}>
                Add another analysis
              </button>
            )}
            {analyses.length > 1 && (
              <button type="button" onClick={() => edit((all) => all.toSpliced(at, 1))}>
                Remove this analysis
              </button>
            )}
          </div>
        </Card>
      ))}
    </>
  );
}

import type { VNode } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { isPassing } from "../../../../clients/typescript/connection.js";
import { messageOf } from "../../../../services/base/errors.js";
import type { AnalysisPlan, Plan, PlanRequest } from "../../../../services/planning/schema.js";
import { planCharts } from "../../../../services/present/plots/plan.js";
import type { JsonSchema } from "../../schemas.js";
import { REFRESH_MILLISECONDS, type Loaded } from "../hooks.js";
import { Card, Facts, Plot, Prose, Warnings } from "../parts.js";
import { useSession } from "../session.js";
import { capitalised, rough, lossOf } from "../words.js";
import { propertiesOf } from "./draft.js";
import { Fields, othersIn, type FieldsProps } from "./fields.js";

const PAUSE_MILLISECONDS = 600;
const GUESSES = ["people", "sd"];
const WIDTH: JsonSchema = {
  type: "number",
  description: "An interval width that you want, to learn its budget.",
};

export type Planned = Loaded<Plan> & { isStale: boolean };

/** Plans once typing pauses. A plan takes the coordinator's time, so one is asked for at a time. */
export function usePlan(request: PlanRequest | undefined): Planned {
  const { api } = useSession();
  const [loaded, setLoaded] = useState<Loaded<Plan> & { request?: PlanRequest }>({});
  const queue = useRef(Promise.resolve());
  useEffect(() => {
    if (!request) return setLoaded({});
    let isWanted = true;
    async function plan(): Promise<void> {
      if (!isWanted) return;
      const outcome = await api.plan(request!).then(
        (value) => ({ value }),
        (error: unknown) => {
          if (isPassing(error)) timer = planAfter(REFRESH_MILLISECONDS);
          return { error: messageOf(error) };
        },
      );
      if (isWanted) setLoaded({ ...outcome, request });
    }
    const planAfter = (wait: number): number =>
      window.setTimeout(() => void (queue.current = queue.current.then(plan)), wait);
    let timer = planAfter(PAUSE_MILLISECONDS);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [request]);
  return { ...loaded, isStale: loaded.request !== request };
}

export function PlanPanel({
  planned: { value: plan, error, isStale },
  obstacle,
  guessSchema,
  ...guess
}: Pick<FieldsProps, "values" | "onChange"> & {
  planned: Planned;
  /** Why there can be no forecast yet. */
  obstacle: string | undefined;
  guessSchema: JsonSchema;
}): VNode {
  const schema = { properties: { ...propertiesOf(guessSchema), width: WIDTH } };
  const status =
    obstacle ?? (isStale ? "Forecasting…" : "A forecast from made-up data. It spends nothing.");
  return (
    <Card title="What to expect">
      <p class="quiet" role="status">
        {status}
      </p>
      <div class={isStale ? "stale" : undefined} aria-busy={isStale}>
        {error && !isStale && (
          <p class="notice warn">
            <Prose text={capitalised(error)} />
          </p>
        )}
        {plan && <Forecast plan={plan} />}
      </div>
      <Fields
        schema={schema}
        {...guess}
        shown={GUESSES}
        folded={othersIn(schema, GUESSES)}
        foldTitle="More about your data"
      />
    </Card>
  );
}

function Forecast({ plan: { analyses, cost, assumptions } }: { plan: Plan }): VNode {
  return (
    <>
      {analyses.map((analysis) => (
        <>
          {analyses.length > 1 && <h3>{analysis.name}</h3>}
          <Expectation analysis={analysis} epsilon={cost.epsilon} />
        </>
      ))}
      <p class="quiet small">
        <Prose text={assumptions.join(" ")} />
      </p>
    </>
  );
}

function Expectation({ analysis, epsilon }: { analysis: AnalysisPlan; epsilon: number }): VNode {
  const charts = useMemo(() => planCharts(analysis, epsilon), [analysis]);
  const { width, power, needed, warnings } = analysis;
  const remedy = needed?.privacy
    ? `about ${lossOf(needed.privacy)}`
    : needed?.people
      ? `at least ${rough(needed.people)} people`
      : "out of reach";
  return (
    <>
      <Warnings warnings={warnings} />
      {charts.map((chart) => (
        <Plot chart={chart} />
      ))}
      <Facts
        facts={{
          Width: width === undefined ? undefined : `about ${rough(width)}`,
          Power: power === undefined ? undefined : `about ${Math.round(100 * power)}%`,
          ...(needed && { [`For ${rough(needed.width)}`]: remedy }),
        }}
      />
    </>
  );
}

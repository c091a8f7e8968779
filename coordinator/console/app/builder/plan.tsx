import type { VNode } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { messageOf } from "../../../../services/base/errors.js";
import type { AnalysisPlan, Plan, PlanRequest } from "../../../../services/planning/schema.js";
import { planCharts } from "../../../../services/present/plots/plan.js";
import type { JsonSchema } from "../../schemas.js";
import type { Loaded } from "../hooks.js";
import { Card, Facts, Plot, Prose, Warnings } from "../parts.js";
import { useSession } from "../session.js";
import { capitalised, inWords, rough, lossOf } from "../words.js";
import { propertiesOf, type Values } from "./draft.js";
import { Fields, othersIn } from "./fields.js";

const PAUSE_MILLISECONDS = 600;
const GUESSES = ["people", "sd"];
const WIDTH: JsonSchema = {
  type: "number",
  description: "An interval width that you want, to learn its budget.",
};

/** Plans once typing pauses. A plan takes the coordinator's time, so one is asked for at a time. */
function usePlan(request: PlanRequest | undefined): Loaded<Plan> & { isStale: boolean } {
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
        (error: unknown) => ({ error: messageOf(error) }),
      );
      if (isWanted) setLoaded({ ...outcome, request });
    }
    const timer = setTimeout(
      () => void (queue.current = queue.current.then(plan)),
      PAUSE_MILLISECONDS,
    );
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [request]);
  return { ...loaded, isStale: loaded.request !== request };
}

export function PlanPanel({
  study,
  missing,
  guessSchema,
}: {
  study: Values;
  missing: string[];
  guessSchema: JsonSchema;
}): VNode {
  const [values, setValues] = useState<Values>({});
  const request = useMemo(() => {
    const { width, ...guess } = values;
    return missing.length > 0 ? undefined : ({ study, guess, width } as PlanRequest);
  }, [study, values]);
  const { value: plan, error, isStale } = usePlan(request);
  const schema = { properties: { ...propertiesOf(guessSchema), width: WIDTH } };
  const awaited = missing.map((name) => inWords(name).toLowerCase()).join(", ");
  const status = !request
    ? `A forecast appears once these are filled in: ${awaited}.`
    : isStale
      ? "Forecasting…"
      : "A forecast from made-up data. It spends nothing.";
  return (
    <Card title="What to expect">
      <p class="quiet" role="status">
        {status}
      </p>
      <div class={isStale ? "stale" : undefined} aria-busy={isStale}>
        {error && (
          <p class="notice warn">
            <Prose text={capitalised(error)} />
          </p>
        )}
        {plan && <Forecast plan={plan} />}
      </div>
      <Fields
        schema={schema}
        values={values}
        onChange={setValues}
        shown={GUESSES}
        folded={othersIn(schema, GUESSES)}
        foldTitle="More about your data"
      />
    </Card>
  );
}

function Forecast({ plan: { analyses, cost, reserved, assumptions } }: { plan: Plan }): VNode {
  const spare =
    reserved.rho > cost.rho ? `, and reserves ${lossOf(reserved)} in case of a dropout` : "";
  return (
    <>
      {analyses.map((analysis) => (
        <>
          {analyses.length > 1 && <h3>{analysis.name}</h3>}
          <Expectation analysis={analysis} epsilon={cost.epsilon} />
        </>
      ))}
      <p class="small">{`It costs ${lossOf(cost)}${spare}.`}</p>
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

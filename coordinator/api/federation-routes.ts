import { z } from "zod";
import {
  budgetSchema,
  datasetViewSchema,
  manifestViewSchema,
  meSchema,
  siteViewSchema,
} from "../../services/api/schemas.js";
import {
  planRequestSchema,
  planSchema,
  planStudy,
  type PlanOptions,
} from "../../services/planning/index.js";
import { Slots } from "../../services/base/slots.js";
import { parseStudy } from "../../services/study/schema.js";
import type { Context } from "../context.js";
import { datasetsOf, holdersOf } from "../federation/datasets.js";
import { budgetLines, datasetView } from "../federation/views.js";
import { ANY_ROLE, ASKERS } from "./access.js";
import { answers, type App } from "./app.js";
import { HttpError } from "./problems.js";
import { siteView } from "./site-view.js";

/** Plans take processor time, so few run at once and few may wait. */
const PLANS = { atOnce: 2, inHand: 10 };

export function addFederationRoutes(app: App, context: Context): void {
  const { directory, sender } = context;
  const read = <Schema extends z.ZodType>(summary: string, schema: Schema) => ({
    config: { access: ANY_ROLE },
    schema: { summary, response: answers(schema) },
  });

  app.get("/v1/me", read("Who the token says you are", meSchema), ({ caller }) => ({
    ...caller,
    federation: sender.federation,
  }));
  app.get("/v1/sites", read("The sites and their state", z.array(siteViewSchema)), () =>
    directory.sites.map((site) => siteView(site, context)),
  );
  app.get(
    "/v1/datasets",
    read("The data sets and their dictionaries", z.array(datasetViewSchema)),
    () =>
      Promise.all(
        [...datasetsOf(directory).values()].map((holders) => datasetView(holders, context)),
      ),
  );
  app.get(
    "/v1/budgets",
    read("What is spent and what is left", z.array(budgetSchema)),
    ({ caller }) => budgetLines(caller, context),
  );
  app.get(
    "/v1/manifest",
    read("The manifest that stewards are asked to accept", manifestViewSchema),
    () => ({
      fingerprint: directory.manifest.fingerprint,
      manifest: directory.manifest.document,
    }),
  );

  const planning = new Slots(PLANS.atOnce);
  let inHand = 0;
  const schema = {
    summary: "A study's cost and expected precision. It spends nothing",
    body: planRequestSchema,
    response: answers(planSchema),
  };
  app.post("/v1/plans", { config: { access: ASKERS }, schema }, async ({ body }) => {
    const setting = await settingOf(body.study, context);
    if (inHand >= PLANS.inHand) throw new HttpError(429, "too many plans are under way; try again");
    inHand++;
    return planning.run(() => planStudy(body, setting)).finally(() => inHand--);
  });
}

/** The dictionary and sites that the study would meet, once the federation has any. */
async function settingOf(document: unknown, context: Context): Promise<PlanOptions> {
  const { directory } = context;
  const { dataset } = parseStudy(document);
  if (datasetsOf(directory).size === 0) return {};
  const { dictionary, sites } = await datasetView(holdersOf(directory, dataset), context);
  return { dictionary, sites, quorum: directory.manifest.quorum };
}

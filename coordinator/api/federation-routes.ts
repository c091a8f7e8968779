import { z } from "zod";
import {
  budgetSchema,
  datasetViewSchema,
  manifestViewSchema,
  meSchema,
  siteViewSchema,
} from "../../services/api/schemas.js";
import { fitSchema, planRequestSchema, planSchema } from "../../services/planning/schema.js";
import { Slots } from "../../services/base/slots.js";
import { parseStudy } from "../../services/study/schema.js";
import type { Context } from "../context.js";
import { budgetLines, datasetViews } from "../federation/views.js";
import { fitOf, planFor } from "../studies/fit.js";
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
    ({ caller }) => datasetViews(caller, context),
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
  function inTurn<Answer>(work: () => Promise<Answer>): Promise<Answer> {
    if (inHand >= PLANS.inHand) throw new HttpError(429, "too many plans are under way; try again");
    inHand++;
    return planning.run(work).finally(() => inHand--);
  }
  const schema = {
    summary: "A study's cost and expected precision. It spends nothing",
    body: planRequestSchema,
    response: answers(planSchema),
  };
  app.post("/v1/plans", { config: { access: ASKERS }, schema }, ({ body, caller }) =>
    inTurn(() => planFor(body, caller.name, context)),
  );
  const fitting = {
    summary: "Whether the sites' rules and budgets allow a study. It spends nothing",
    body: planRequestSchema.pick({ study: true }),
    response: answers(fitSchema),
  };
  app.post("/v1/fits", { config: { access: ASKERS }, schema: fitting }, ({ body, caller }) =>
    inTurn(async () => {
      parseStudy(body.study);
      return (await fitOf({ document: body.study, analyst: caller.name }, context)).fit;
    }),
  );
}

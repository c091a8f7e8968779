import { Readable } from "node:stream";
import { z } from "zod";
import {
  isFinal,
  stateSchema,
  studyViewSchema,
  summarySchema,
  type Caller,
  type StudyEvent,
} from "../../services/api/schemas.js";
import { StudyFailed } from "../../services/base/errors.js";
import { ANALYST_SIGNATURE } from "../../services/protocol/identity/analyst.js";
import { receiptSchema } from "../../services/protocol/receipt/schema.js";
import { studySchema } from "../../services/study/schema.js";
import { STUDY_ID } from "../../services/protocol/wire/messages.js";
import type { Context } from "../context.js";
import { isArchived } from "../store/archive.js";
import { studyRow, type StudyRow } from "../store/studies.js";
import { cancel } from "../studies/conduct.js";
import { follow } from "../studies/follow.js";
import { submit } from "../studies/submit.js";
import { listStudies, receiptOf, viewOf, viewText } from "../studies/views.js";
import { ANY_ROLE, ASKERS } from "./access.js";
import { answers, type App } from "./app.js";
import { HttpError } from "./problems.js";

const params = z.object({ id: z.string().describe("The study's id.") });
const count = z.coerce
  .number()
  .int()
  .min(0)
  .max(2 ** 31 - 1);

const SCHEMAS = {
  submit: {
    summary: "Submit a study. 202: it is queued. 200: the key, or an identical study, had one",
    headers: z.looseObject({
      "idempotency-key": z.string().min(1).max(200).optional().describe("Makes a retry safe."),
      "veilsum-signature": z.string().regex(ANALYST_SIGNATURE, "is malformed").optional(),
    }),
    body: studySchema,
    response: { ...answers(studyViewSchema), 202: studyViewSchema },
  },
  list: {
    summary: "Studies, newest first: an analyst's own, or everyone's for the other roles",
    querystring: z.strictObject({
      limit: count.min(1).max(10_000).default(100),
      before: count.optional(),
      state: stateSchema.optional(),
    }),
    response: answers(z.array(summarySchema)),
  },
  read: {
    summary: "A study, with its result once it is done",
    params,
    querystring: z.strictObject({
      wait: z.coerce.number().min(0).max(60).default(0).describe("Seconds to wait for it to end."),
    }),
    response: answers(studyViewSchema),
  },
  events: {
    summary: "A study's progress, as server-sent events, until it ends",
    params,
    headers: z.looseObject({ "last-event-id": count.optional() }),
  },
  receipt: {
    summary: "What it takes to check a result offline",
    params,
    response: answers(receiptSchema),
  },
  report: {
    summary: "A result as one HTML page. Only `veilsum report` and the console check its receipt",
    params,
  },
  cancel: {
    summary: "Stop a study. What was spent stays spent",
    params,
    response: answers(studyViewSchema),
  },
};

/** A comment every few seconds keeps proxies from closing a quiet stream. */
async function* eventStream(batches: AsyncIterable<StudyEvent[]>): AsyncGenerator<string> {
  let quiet = 0;
  for await (const events of batches) {
    if (quiet++ % 20 === 0) yield ":\n\n";
    for (const event of events) yield `id: ${event.sequence}\ndata: ${JSON.stringify(event)}\n\n`;
  }
}

export function addStudyRoutes(app: App, context: Context, closing: AbortSignal): void {
  const { store, clock } = context;
  const forAsker = { access: ASKERS };
  const forAny = { access: ANY_ROLE };

  async function visible(id: string, caller: Caller): Promise<StudyRow> {
    const study = STUDY_ID.test(id) ? await store.read((db) => studyRow(db, id)) : undefined;
    if (study && (caller.role !== "analyst" || study.analyst === caller.name)) return study;
    throw new HttpError(404, "you have no study with this id");
  }

  app.post("/v1/studies", { config: forAsker, schema: SCHEMAS.submit }, async (request, reply) => {
    const { body: document, headers, caller } = request;
    const { "idempotency-key": idempotencyKey, "veilsum-signature": signature } = headers;
    const { id, outcome } = await submit(
      { document, analyst: caller.name, signature, idempotencyKey },
      context,
    );
    const view = await viewOf(context, await visible(id, caller));
    reply.code(outcome === "queued" ? 202 : 200).header("location", `/v1/studies/${id}`);
    return outcome === "reused" ? { ...view, reused: true } : view;
  });

  app.get("/v1/studies", { config: forAny, schema: SCHEMAS.list }, ({ query, caller }) => {
    const analyst = caller.role === "analyst" ? caller.name : undefined;
    return store.read((db) => listStudies(db, { ...query, analyst }));
  });

  app.get("/v1/studies/:id", { config: forAny, schema: SCHEMAS.read }, async (request, reply) => {
    const { params, query, caller } = request;
    const { id } = await visible(params.id, caller);
    const until = clock.now() + 1000 * query.wait;
    const isWanted = (): boolean => clock.now() < until && !closing.aborted && !reply.raw.destroyed;
    const progress = follow(context, id, 0, isWanted);
    while (!(await progress.next()).done);
    // Fastify sends text of this type as it is, whatever the route's schema.
    reply.type("application/json");
    return (await viewText(context, await visible(id, caller))) as never;
  });

  app.get(
    "/v1/studies/:id/events",
    { config: forAny, schema: SCHEMAS.events },
    async (request, reply) => {
      const { id, state } = await visible(request.params.id, request.caller);
      let looks = 0;
      const isWanted = (): boolean =>
        !closing.aborted && !reply.raw.destroyed && !(isFinal(state) && looks++ > 0);
      const events = follow(context, id, request.headers["last-event-id"] ?? 0, isWanted);
      return reply.type("text/event-stream").send(Readable.from(eventStream(events)));
    },
  );

  app.get(
    "/v1/studies/:id/receipt",
    { config: forAny, schema: SCHEMAS.receipt },
    async ({ params, caller }) => {
      const { id, state } = await visible(params.id, caller);
      if (state !== "done") throw new StudyFailed(`the study is ${state}, so it has no receipt`);
      if (await store.read((db) => isArchived(db, id))) {
        throw new HttpError(
          410,
          `the receipt has been archived; ask the coordinator's operator for ${id}.json`,
        );
      }
      return receiptOf(context, id);
    },
  );

  app.get(
    "/v1/studies/:id/report",
    { config: forAny, schema: SCHEMAS.report },
    async ({ params, caller }, reply) => {
      const view = await viewOf(context, await visible(params.id, caller));
      const { id, state, analyst, study, finished, result } = view;
      if (!result) throw new StudyFailed(`the study is ${state}, so it has no report`);
      const { reportHtml } = await import("../../services/present/report/index.js");
      const { document } = (await import("linkedom")).parseHTML("<html></html>") as unknown as {
        document: Parameters<typeof reportHtml>[1];
      };
      return reply
        .type("text/html; charset=utf-8")
        .header("content-disposition", `attachment; filename="${id}.html"`)
        .send(reportHtml({ id, analyst, study, finished, result }, document));
    },
  );

  app.post(
    "/v1/studies/:id/cancel",
    { config: forAsker, schema: SCHEMAS.cancel },
    async ({ params, caller }) => {
      const { id } = await visible(params.id, caller);
      await cancel(context, id, caller.name);
      return viewOf(context, await visible(id, caller));
    },
  );
}

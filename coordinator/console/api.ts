import { z } from "zod";
import { unknownName } from "../../services/base/errors.js";
import { METHODS } from "../../services/methods/registry.js";
import { accountSchema } from "../../services/results/result.js";
import { planRequestSchema } from "../../services/planning/schema.js";
import { commonFields, entryFields, findMethod } from "../../services/study/schema.js";
import { ANY_ROLE, ASKERS } from "../api/access.js";
import { answers, type App } from "../api/app.js";
import type { Context } from "../context.js";
import { MOST_POINTS, spendingAt } from "../federation/spending.js";
import {
  attachmentSchema,
  catalogueSchema,
  spendingSchema,
  type Catalogue,
  type JsonSchema,
} from "./schemas.js";

const SCHEMAS = {
  methods: {
    summary: "The methods, and the JSON Schema of their fields",
    response: answers(catalogueSchema),
  },
  attach: {
    summary:
      "What a study's field holds in place of a file, made from the file's text. Nothing is kept",
    body: attachmentSchema,
    response: answers(z.object({ value: z.unknown() })),
  },
  spending: {
    summary: `A site's running total, after each study or at up to ${MOST_POINTS} of them`,
    querystring: z.strictObject({
      site: z.string().max(200),
      account: accountSchema.default("standard"),
    }),
    response: answers(spendingSchema),
  },
};

export function addConsoleApi(app: App, context: Context): void {
  let catalogue: Catalogue | undefined;
  app.get(
    "/v1/methods",
    { config: { access: ANY_ROLE }, schema: SCHEMAS.methods },
    () => (catalogue ??= describeMethods()),
  );
  app.post(
    "/v1/attachments",
    { config: { access: ASKERS }, schema: SCHEMAS.attach },
    ({ body }) => {
      const readers = new Map(Object.entries(findMethod(body.method).attachments ?? {}));
      const read = readers.get(body.field);
      if (!read) throw unknownName("file field", body.field, [...readers.keys()]);
      return { value: read(body.text, body.fileName) };
    },
  );
  app.get("/v1/spending", { config: { access: ANY_ROLE }, schema: SCHEMAS.spending }, ({ query }) =>
    spendingAt(context, query.site, query.account),
  );
}

function describeMethods(): Catalogue {
  const described = (schema: z.ZodType): JsonSchema => z.toJSONSchema(schema, { io: "input" });
  return {
    methods: METHODS.map(({ name, summary, trusts, fields, example, attachments = {} }) => ({
      ...{ name, summary, example, trusts: [...trusts] },
      fields: described(fields),
      attachments: Object.keys(attachments),
    })),
    study: described(commonFields),
    analysis: described(entryFields),
    guess: described(planRequestSchema.shape.guess.unwrap()),
  };
}

import type { FastifyBaseLogger, FastifyInstance, RawServerDefault } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { z } from "zod";
import { problemSchema } from "../../services/api/schemas.js";

export type App = FastifyInstance<
  RawServerDefault,
  IncomingMessage,
  ServerResponse,
  FastifyBaseLogger,
  ZodTypeProvider
>;

/** A route's answers, for the API's description: the schema when all is well, or else a problem. */
export function answers<Schema extends z.ZodType>(schema: Schema): { 200: Schema } {
  const problem = { content: { "application/problem+json": { schema: problemSchema } } };
  return { 200: schema, default: problem } as { 200: Schema };
}

/** For routes that anyone may call. */
export const SMALL_BODY = { bodyLimit: 2 ** 15 };

import { STATUS_CODES } from "node:http";
import type { Problem } from "../../services/api/schemas.js";
import { BadInput, messageOf, Refused, StudyFailed } from "../../services/base/errors.js";
import { StoreTrouble } from "../store/store.js";

/** An error that is only about HTTP. */
export class HttpError extends Error {
  constructor(
    readonly statusCode: number,
    message: string,
  ) {
    super(message);
  }
}

const KINDS = [
  { error: BadInput, status: 400, type: "urn:veilsum:bad-input" },
  { error: Refused, status: 403, type: "urn:veilsum:refused" },
  { error: StudyFailed, status: 409, type: "urn:veilsum:cannot-run" },
];

/** RFC 9457. What went wrong inside is for the log, and not for the caller. */
export function problemOf(error: unknown): Problem {
  const problem = (status: number, detail: string, type = "about:blank"): Problem => ({
    ...{ type, status, detail },
    title: STATUS_CODES[status] ?? "Error",
  });
  const kind = KINDS.find((known) => error instanceof known.error);
  if (kind) return problem(kind.status, messageOf(error), kind.type);
  if (error instanceof StoreTrouble) return problem(503, "the store is not available; try again");
  const { statusCode = 500 } = error as { statusCode?: number };
  const isExplained = statusCode < 500 || error instanceof HttpError;
  return problem(statusCode, isExplained ? messageOf(error) : "an internal error; see the log");
}

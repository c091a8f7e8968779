// Bounds on the work that a request's body can cause, checked before the work is done.
import type { z } from "zod";
import { BadInput } from "../../services/base/errors.js";
import { MAX_NESTING } from "../../services/base/parse.js";
import { METHODS } from "../../services/methods/registry.js";
import type { attachmentSchema } from "../console/schemas.js";
import type { App } from "./app.js";
import { HttpError } from "./problems.js";

const [QUOTE, BACKSLASH, COMMA, COLON, OPEN_LIST, CLOSE_LIST, OPEN_FIELDS, CLOSE_FIELDS] =
  Buffer.from('"\\,:[]{}');

/**
 * Why a JSON body must not be parsed, if so. Parsing and checking cost by the value and not by the
 * byte: 30 MB of "[" takes 1.6 GB. A field costs about three times what a list's item does.
 */
function excessIn(body: Uint8Array, mostValues: number): Error | undefined {
  let [depth, values] = [0, 0];
  for (let at = 0; at < body.length; at++) {
    const byte = body[at];
    if (byte === QUOTE) {
      for (at++; at < body.length && body[at] !== QUOTE; at++) if (body[at] === BACKSLASH) at++;
    } else if (byte === OPEN_LIST || byte === OPEN_FIELDS) {
      if (++depth > MAX_NESTING)
        return new BadInput(`the body nests deeper than ${MAX_NESTING} levels`);
      values++;
    } else if (byte === CLOSE_LIST || byte === CLOSE_FIELDS) depth--;
    else if (byte === COMMA) values++;
    else if (byte === COLON) values += 2;
    if (values > mostValues) {
      return new HttpError(
        413,
        `the body holds more than ${mostValues} values (limits.bodyValues)`,
      );
    }
  }
  return undefined;
}

/** Fields that hold long lists, which are cheap to check for their length. */
const LISTS = [
  "sites",
  "features",
  ...METHODS.flatMap((method) => Object.keys(method.attachments ?? {})),
];
/** Checking a named field, such as a derived column, costs as much as so many characters do. */
const FIELD_CHARACTERS = 60;
const PACKED_COLUMNS = 5;

function wordingOf(value: unknown): number {
  if (typeof value !== "object" || value === null) return String(value).length + 1;
  if (Array.isArray(value)) return value.reduce((sum: number, item) => sum + wordingOf(item), 0);
  const fields = Object.entries(value).filter(([name]) => !LISTS.includes(name));
  return fields.reduce(
    (sum, [name, item]) => sum + FIELD_CHARACTERS + name.length + wordingOf(item),
    0,
  );
}

/** Variants travel packed, as one text for each column, and so escape the count of values. */
function checkVariants(analyses: unknown[], most: number): void {
  let count = 0;
  for (const analysis of analyses) {
    const { variants } = (analysis ?? {}) as { variants?: unknown };
    const columns = typeof variants === "object" ? Object.values(variants ?? {}) : [];
    for (const column of columns.filter((one) => typeof one === "string")) {
      for (let at = 0; (at = column.indexOf(" ", at) + 1) > 0;) {
        if (++count < PACKED_COLUMNS * most) continue;
        throw new HttpError(413, `the study lists more than ${most} variants (limits.bodyValues)`);
      }
    }
  }
}

/** Expressions are parsed and checked anew for each analysis that inherits them. */
function checkWording(study: unknown, mostValues: number): void {
  if (typeof study !== "object" || study === null) return;
  const { analyses } = study as { analyses?: unknown };
  checkVariants([study, analyses].flat(), Math.floor(1.5 * mostValues));
  const times = Array.isArray(analyses) ? analyses.length : 1;
  const listed = wordingOf(analyses);
  if (times * (wordingOf(study) - listed) + listed <= 2 * mostValues) return;
  throw new HttpError(
    413,
    "the study has too many fields, expressions or levels (limits.bodyValues)",
  );
}

type Attachment = z.infer<typeof attachmentSchema>;

/** A file's cells each become a value, but for genotypes, whose five columns are packed as text. */
function checkCells(file: Attachment, mostValues: number): void {
  const fault = /\.json$/i.test(file.fileName) && excessIn(Buffer.from(file.text), mostValues);
  if (fault) throw fault;
  const most = file.method === "gwas" ? PACKED_COLUMNS * mostValues : mostValues;
  const separators = file.method === "gwas" ? /[\s,]+/g : /[\t,;\r\n]/g;
  for (let cells = 0; separators.test(file.text); cells++) {
    if (cells > most)
      throw new HttpError(413, `the file has more than ${most} cells (limits.bodyValues)`);
  }
}

export function limitBodies(app: App, mostValues: number): void {
  const parseJson = app.getDefaultJsonParser("error", "error");
  app.removeContentTypeParser("application/json");
  app.addContentTypeParser(
    "application/json",
    { parseAs: "buffer" },
    (request, body: Buffer, done) => {
      const fault = excessIn(body, mostValues);
      if (fault) done(fault);
      else void parseJson(request, body.toString(), done);
    },
  );
  app.addHook("preHandler", async ({ method, routeOptions: { url }, body }) => {
    if (method !== "POST") return;
    if (url === "/v1/studies") checkWording(body, mostValues);
    if (url === "/v1/plans" || url === "/v1/fits")
      checkWording((body as { study: unknown }).study, mostValues);
    if (url === "/v1/attachments") checkCells(body as Attachment, mostValues);
  });
}

// The steward's page: plain forms on loopback.
import { createHash } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { messageOf } from "../../services/base/errors.js";
import { listen } from "../listen.js";
import { isOwnHost, isOwnOrigin, Pass } from "./guard.js";
import { barePage, STYLE } from "./layout.js";
import { decide, show, type Desk, type Reply } from "./routes.js";
import { SCRIPT } from "./script.js";
import { LOOPBACK, pageToken } from "./token.js";

const MAX_FORM_BYTES = 10_000;

const only = (text: string): string =>
  `'sha256-${createHash("sha256").update(text).digest("base64")}'`;

const POLICY = [
  "default-src 'none'",
  `style-src ${only(STYLE)}`,
  `script-src ${only(SCRIPT)}`,
  "connect-src 'self'",
  "form-action 'self'",
  "base-uri 'none'",
  "frame-ancestors 'none'",
];

const HEADERS = {
  "content-type": "text/html; charset=utf-8",
  "content-security-policy": POLICY.join("; "),
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  // Under no-referrer a browser would hide the origin of the page's own forms.
  "referrer-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "cache-control": "no-store",
};

const turnAway = (status: number, why: string): Reply => ({ status, body: barePage(why) });

async function answer(desk: Desk, request: IncomingMessage): Promise<Reply> {
  const { method, headers } = request;
  if (!isOwnHost(headers)) return turnAway(403, "This page answers only at 127.0.0.1.");
  const [path = "", query] = request.url!.split("?");
  const parameters = new URLSearchParams(query);
  const pass = new Pass(pageToken(desk.folder.dir));
  const cookie = method === "GET" && pass.signIn(parameters.get("token") ?? "");
  if (cookie) return { status: 303, headers: { location: pass.home, "set-cookie": cookie } };
  if (!pass.admits(path, headers))
    return turnAway(401, "To sign in, open the link that `veilsum site page` prints.");

  const name = path.slice(pass.home.length);
  if (method === "GET") return show(desk, name, parameters);
  if (method !== "POST") return turnAway(405, "This page takes only links and forms.");
  if (!isOwnOrigin(headers)) return turnAway(403, "That form was not this page's own.");
  if (!(Number(headers["content-length"]) <= MAX_FORM_BYTES))
    return turnAway(413, "That form is too long.");
  return decide(desk, name, new URLSearchParams(await text(request)));
}

/** Starts serving, and gives the function that stops. */
export async function servePage(desk: Desk, port: number): Promise<() => Promise<void>> {
  const { log, folder } = desk;
  pageToken(folder.dir);
  const close = await listen(
    "the steward's page",
    { host: LOOPBACK, port },
    (request, response) => {
      void answer(desk, request)
        .catch((error: unknown) => {
          log.error({ reason: messageOf(error) }, "the steward's page failed");
          return turnAway(500, "Something went wrong. The agent's log says what.");
        })
        .then(({ status, headers, body }) =>
          response.writeHead(status, { ...HEADERS, ...headers }).end(body),
        );
    },
  );
  log.info({ port }, "the steward's page is up; veilsum site page prints its link");
  return close;
}

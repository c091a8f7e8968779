// Serves the console. Its files hold no data, so they need no token; what they fetch does.
import { readFile } from "node:fs/promises";
import { STYLESHEET } from "../../services/present/stylesheet.js";
import type { App } from "../api/app.js";
import type { Context } from "../context.js";
import { addConsoleApi } from "./api.js";

const POLICY = [
  "default-src 'none'",
  ...["script", "style", "connect"].map((kind) => `${kind}-src 'self'`),
  // A figure becomes a PNG by way of an image of its SVG.
  "img-src 'self' blob:",
  ...["base-uri", "form-action", "frame-ancestors"].map((rule) => `${rule} 'none'`),
  "require-trusted-types-for 'script'",
].join("; ");

const HEADERS = {
  "content-security-policy": POLICY,
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "referrer-policy": "no-referrer",
};

const PAGE = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>veilsum</title>
<link rel="icon" href="console/icon.svg">
<link rel="stylesheet" href="console/shared.css">
<link rel="stylesheet" href="console/app.css">
<script type="module" src="console/app.js"></script>
</head>
<body><noscript>The veilsum console needs JavaScript.</noscript></body>
</html>
`;

/** `scripts/bundle-console.mjs` writes these beside the compiled form of this file. */
const bundled = (name: string) => (): Promise<Buffer> =>
  readFile(new URL(`public/${name}`, import.meta.url));

const FILES = [
  { path: "/", type: "text/html", read: () => PAGE },
  { path: "/console/shared.css", type: "text/css", read: () => STYLESHEET },
  { path: "/console/app.css", type: "text/css", read: bundled("app.css") },
  { path: "/console/app.js", type: "text/javascript", read: bundled("app.js") },
  { path: "/console/word.js", type: "text/javascript", read: bundled("word.js") },
  { path: "/console/icon.svg", type: "image/svg+xml", read: bundled("icon.svg") },
];

export function addConsole(app: App, context: Context): void {
  for (const { path, type, read } of FILES) {
    app.get(
      path,
      { config: { access: "public" }, schema: { hide: true } },
      async (_request, reply) => {
        const content = await read();
        return reply.headers(HEADERS).type(`${type}; charset=utf-8`).send(content);
      },
    );
  }
  addConsoleApi(app, context);
}

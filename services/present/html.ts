// HTML as text, for reports and the steward's page. Whatever is not marked as HTML is escaped.
import { plain } from "./plain.js";
import type { TextTable } from "./table.js";

/** Markup that this program wrote. */
export class Html {
  constructor(readonly text: string) {}
}

/** `false` and `undefined` show nothing. */
export type Content = Html | string | number | false | undefined | readonly Content[];

function markupOf(content: Content): string {
  if (content instanceof Html) return content.text;
  if (content === false || content === undefined) return "";
  if (typeof content === "object") return content.map(markupOf).join("");
  return plain(String(content)).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Html {
  return new Html(parts.map((part, at) => part + markupOf(contents[at])).join(""));
}

export const styleElement = (rules: string): Html => new Html(`<style>${rules}</style>`);

export function wholePage(title: string, head: Content, body: Content): string {
  return html`<!doctype html>
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>${title}</title>
        ${head}
      </head>
      <body>
        ${body}
      </body>
    </html>`.text;
}

export const card = (title: string, ...contents: Content[]): Html =>
  html`<section class="card">
    <h2>${title}</h2>
    ${contents}
  </section>`;

export const paragraph = (content: Content): Html => html`<p>${content}</p>`;
export const aside = (content: Content): Html => html`<p class="quiet">${content}</p>`;
export const code = (text: string): Html => html`<code>${text}</code>`;

export const notice = (tone: "good" | "warn" | "bad", content: Content): Html =>
  html`<p class="notice ${tone}">${content}</p>`;

/** A list of names and values. A name with no value is left out. */
export function facts(entries: Record<string, Content>): Html {
  const given = Object.entries(entries).filter(([, value]) => markupOf(value) !== "");
  const items = given.map(
    ([name, value]) =>
      html`<dt>${name}</dt>
        <dd>${value}</dd>`,
  );
  return html`<dl class="facts">${items}</dl>`;
}

type Columns = TextTable["columns"];

export const textColumns = (...titles: string[]): Columns =>
  titles.map((title) => ({ title, isNumeric: false }));
export const numberColumns = (...titles: string[]): Columns =>
  titles.map((title) => ({ title, isNumeric: true }));

/** A table that scrolls sideways on a narrow screen, by keyboard too. */
export function table(label: string, columns: Columns, rows: readonly Content[][]): Html {
  const kind = (at: number): string => (columns[at]!.isNumeric ? "number" : "text");
  const titles = columns.map(
    ({ title }, at) => html`<th scope="col" class="${kind(at)}">${title}</th>`,
  );
  const cells = (row: Content[]): Html[] =>
    row.map((cell, at) => html`<td class="${kind(at)}">${cell}</td>`);
  return html`<div class="scroll" role="group" aria-label="${label}" tabindex="0">
    <table>
      <thead>
        <tr>
          ${titles}
        </tr>
      </thead>
      <tbody>
        ${rows.map(
          (row) =>
            html`<tr>
              ${cells(row)}
            </tr>`,
        )}
      </tbody>
    </table>
  </div>`;
}

/** For markup that the console also builds. The tag and the attributes' names are this program's. */
export function element(
  tag: string,
  attributes: Record<string, string>,
  ...children: Content[]
): Html {
  const pairs = Object.entries(attributes).map(([name, value]) => ` ${name}="${markupOf(value)}"`);
  return new Html(`<${tag}${pairs.join("")}>${markupOf(children)}</${tag}>`);
}

// Workbooks written as XML, so that a test says exactly what a file holds.
import { CFB } from "@e965/xlsx";

const MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const PACKAGE = "http://schemas.openxmlformats.org/package/2006";
const SPREADSHEET = "application/vnd.openxmlformats-officedocument.spreadsheetml";

const escaped = (text) =>
  String(text)
    .replace(/[&<>"]/g, (sign) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[sign] ?? "&quot;")
    .replace(/[^\P{Cc}\n]/gu, "");
const letter = (column) => String.fromCharCode(65 + column);
const relations = (targets) =>
  `<Relationships xmlns="${PACKAGE}/relationships">${targets.map(([type, target], at) => `<Relationship Id="r${at}" Type="${OFFICE}/${type}" Target="${target}"/>`).join("")}</Relationships>`;

/**
 * `sheets` gives each name its rows, or "chart". A cell is text, a number, null, or an object with
 * `value`, and any of `format`, `formula`, `iso` (a date as text) and `down` (rows merged into it).
 */
export function workbook(sheets, { date1904 = "false" } = {}): Buffer {
  const formats = [];
  const cellXml = (given, place) => {
    if (given === null || given === undefined) return "";
    const { value, format, formula, iso } = typeof given === "object" ? given : { value: given };
    if (format && !formats.includes(format)) formats.push(format);
    const start = `<c r="${place}" s="${formats.indexOf(format) + 1}"`;
    if (iso) return `${start} t="d"><v>${iso}</v></c>`;
    if (typeof value === "string")
      return `${start} t="inlineStr"><is><t>${escaped(value)}</t></is></c>`;
    return `${start}>${formula ? `<f>${formula}</f>` : ""}${value === undefined ? "" : `<v>${value}</v>`}</c>`;
  };
  const sheetXml = (rows) => {
    const merges = rows.flatMap((row, at) =>
      row.flatMap((cell, column) =>
        cell?.down
          ? `<mergeCell ref="${letter(column)}${at + 1}:${letter(column)}${at + 1 + cell.down}"/>`
          : [],
      ),
    );
    const data = rows.map(
      (row, at) =>
        `<row r="${at + 1}">${row.map((cell, column) => cellXml(cell, letter(column) + (at + 1))).join("")}</row>`,
    );
    return `<worksheet xmlns="${MAIN}"><sheetData>${data.join("")}</sheetData><mergeCells>${merges.join("")}</mergeCells></worksheet>`;
  };
  const parts = Object.entries(sheets).map(([name, rows], at) => {
    const kind = rows === "chart" ? "chartsheet" : "worksheet";
    const xml = rows === "chart" ? `<chartsheet xmlns="${MAIN}"/>` : sheetXml(rows);
    return { name, kind, path: `${kind}s/sheet${at + 1}.xml`, xml };
  });
  const override = (path, type) =>
    `<Override PartName="/xl/${path}" ContentType="${SPREADSHEET}.${type}+xml"/>`;
  const files = {
    "[Content_Types].xml": `<Types xmlns="${PACKAGE}/content-types">${override("workbook.xml", "sheet.main")}${override("styles.xml", "styles")}${parts.map(({ path, kind }) => override(path, kind)).join("")}</Types>`,
    "_rels/.rels": relations([["officeDocument", "xl/workbook.xml"]]),
    "xl/_rels/workbook.xml.rels": relations([
      ...parts.map(({ kind, path }) => [kind, path]),
      ["styles", "styles.xml"],
    ]),
    "xl/workbook.xml": `<workbook xmlns="${MAIN}" xmlns:r="${OFFICE}"><workbookPr date1904="${date1904}"/><sheets>${parts.map(({ name }, at) => `<sheet name="${name}" sheetId="${at + 1}" r:id="r${at}"/>`).join("")}</sheets></workbook>`,
    "xl/styles.xml": `<styleSheet xmlns="${MAIN}"><numFmts>${formats.map((code, at) => `<numFmt numFmtId="${164 + at}" formatCode="${escaped(code)}"/>`).join("")}</numFmts><cellXfs><xf numFmtId="0"/>${formats.map((_, at) => `<xf numFmtId="${164 + at}"/>`).join("")}</cellXfs></styleSheet>`,
    ...Object.fromEntries(parts.map(({ path, xml }) => [`xl/${path}`, xml])),
  };
  const zip = CFB.utils.cfb_new();
  for (const [path, xml] of Object.entries(files))
    CFB.utils.cfb_add(zip, `/${path}`, Buffer.from(xml));
  return CFB.write(zip, { fileType: "zip", type: "buffer" });
}

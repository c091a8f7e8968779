// A report as a Word file on A4, with tables that can be edited and figures as pictures.
import {
  AlignmentType,
  BorderStyle,
  Document,
  HeadingLevel,
  ImageRun,
  Packer,
  Paragraph,
  Table,
  TableBorders,
  TableCell,
  TableLayoutType,
  TableRow,
  TextRun,
  WidthType,
} from "docx";
import { plain } from "../plain.js";
import type { Chart } from "../plots/chart.js";
import { widest } from "../plots/text.js";
import type { TextRow, TextTable } from "../table.js";
import type { Contents, Section } from "./contents.js";

/** A figure as a PNG, and its size in the figure's own pixels. */
export type Painter = (
  chart: Chart,
) => Promise<{ data: Uint8Array; width: number; height: number }>;

/** In twentieths of a point: A4, less margins of 2 cm. */
const [MARGIN, TEXT_WIDTH] = [1134, 9638];
const TWIPS_PER_PIXEL = 15;
const TALLEST_FIGURE = 860;
const CELL_MARGIN = 70;
/** How many pixels a column may take for its title, from the most generous. */
const TITLE_WIDTHS = [300, 150, 95];
const NARROWEST = 56;
/** A longer table may break across pages. */
const MOST_KEPT_TOGETHER = 35;
const RULE = { style: BorderStyle.SINGLE, size: 6, color: "000000" };

/** XML has no place for control characters. */
const clean = (text: string): string => plain(text).replaceAll("\n", " ");

const prose = (text: string, style = "Prose"): Paragraph =>
  new Paragraph({ text: clean(text), style });

const warningOf = (text: string): Paragraph =>
  prose(`Warning: ${text.replace(/`([^`]*)`/g, "“$1”")}`, "Lead");

const heading = (text: string, level: keyof typeof HeadingLevel = "HEADING_1"): Paragraph =>
  new Paragraph({
    text: clean(text),
    heading: HeadingLevel[level],
    keepNext: true,
    spacing: { before: 280, after: 100 },
  });

const factsOf = (facts: Contents["facts"]): Paragraph[] =>
  Object.entries(facts).flatMap(([name, value]) =>
    value ? prose(`${name}: ${value}`, "Lead") : [],
  );

/** Numbers get the room that they need, as far as there is any, and labels the rest. Titles wrap before labels do. */
function columnWidths({ columns, rows }: TextTable): number[] {
  const twips = (pixels: number): number => pixels * TWIPS_PER_PIXEL + 2 * CELL_MARGIN;
  const sum = (widths: number[]): number => widths.reduce((all, width) => all + width, 0);
  const [labels = 0, ...numbers] = columns.map((_, at) =>
    widest(rows.map(({ cells, role }) => (role === "heading" ? "" : cells[at]!))),
  );
  const layouts = TITLE_WIDTHS.map((most) =>
    numbers.map((pixels, at) => {
      const titled = Math.min(most, widest([columns[at + 1]!.title], { isBold: true }));
      return twips(Math.max(NARROWEST, titled, pixels + 4));
    }),
  );
  const needed = layouts.find((one) => sum(one) + twips(labels) <= TEXT_WIDTH) ?? layouts.at(-1)!;
  const total = sum(needed);
  const widths = needed.map((width) =>
    Math.floor(width * Math.min(1, (0.78 * TEXT_WIDTH) / total)),
  );
  return [widths.reduce((rest, width) => rest - width, TEXT_WIDTH), ...widths];
}

function tableOf(table: TextTable): Table {
  const widths = columnWidths(table);
  const isShort = table.rows.length <= MOST_KEPT_TOGETHER;
  function rowOf({ cells, role }: TextRow, isHeader = false): TableRow {
    const children = (role === "heading" ? cells.slice(0, 1) : cells).map((text, at) => {
      const paragraph = new Paragraph({
        ...{ style: "Cell", keepNext: isShort || isHeader || role === "heading" },
        alignment: table.columns[at]!.isNumeric ? AlignmentType.RIGHT : AlignmentType.LEFT,
        indent: { left: at === 0 && role === "nested" ? 200 : 0 },
        children: [new TextRun({ text: clean(text), bold: isHeader || role === "heading" })],
      });
      return new TableCell({
        ...(role === "heading"
          ? { columnSpan: cells.length }
          : { width: { size: widths[at]!, type: WidthType.DXA } }),
        ...(isHeader && { borders: { bottom: RULE }, verticalAlign: "bottom" }),
        children: [paragraph],
      });
    });
    return new TableRow({ children, cantSplit: true, ...(isHeader && { tableHeader: true }) });
  }
  const header = rowOf({ cells: table.columns.map(({ title }) => title) }, true);
  return new Table({
    rows: [header, ...table.rows.map((row) => rowOf(row))],
    ...{ columnWidths: widths, layout: TableLayoutType.FIXED },
    width: { size: TEXT_WIDTH, type: WidthType.DXA },
    borders: { ...TableBorders.NONE, top: RULE, bottom: RULE },
    margins: { left: CELL_MARGIN, right: CELL_MARGIN, top: 30, bottom: 30 },
  });
}

async function figureOf(chart: Chart, number: number, paint: Painter): Promise<Paragraph[]> {
  const { data, width, height } = await paint(chart);
  const scale = Math.min(TEXT_WIDTH / TWIPS_PER_PIXEL / width, TALLEST_FIGURE / height);
  const picture = new ImageRun({
    ...{ type: "png", data, transformation: { width: width * scale, height: height * scale } },
    altText: { name: `Figure ${number}`, description: clean(chart.title) },
  });
  return [
    new Paragraph({ children: [picture], keepNext: true, spacing: { before: 240 } }),
    prose(`Figure ${number}. ${chart.caption}`, "Note"),
  ];
}

async function sectionOf(section: Section, paint: Painter): Promise<(Paragraph | Table)[]> {
  const { name, question, facts, warnings, tables, charts, notes } = section;
  const figures = [];
  for (const [at, chart] of charts.entries())
    figures.push(...(await figureOf(chart, section.chartsBefore + at + 1, paint)));
  return [
    heading(name ?? question),
    ...(name === undefined ? [] : [prose(question, "Lead")]),
    ...factsOf(facts),
    ...warnings.map(warningOf),
    ...tables.flatMap((table, at) => [
      prose(`Table ${section.tablesBefore + at + 1}. ${table.title}`, "TableTitle"),
      tableOf(table),
      // A paragraph must follow, or Word joins the table to the next.
      prose(table.notes.join(" "), "Note"),
    ]),
    ...(section.nothing ? [prose(section.nothing)] : []),
    ...notes.map((note) => prose(note, "Note")),
    ...figures,
  ];
}

const STYLES = [
  { id: "Prose", name: "Prose", paragraph: { spacing: { after: 120 } } },
  {
    id: "Note",
    name: "Note",
    run: { size: 17 },
    paragraph: { spacing: { before: 40, after: 40 } },
  },
  { id: "Lead", name: "Lead", paragraph: { keepNext: true, spacing: { after: 60 } } },
  { id: "Cell", name: "Cell", run: { size: 18 } },
  {
    id: "TableTitle",
    name: "Table title",
    run: { bold: true },
    paragraph: { keepNext: true, spacing: { before: 240, after: 80 } },
  },
];

export async function reportDocx(contents: Contents, paint: Painter): Promise<ArrayBuffer> {
  const sections = [];
  for (const section of contents.sections) sections.push(...(await sectionOf(section, paint)));
  const titled = (title: string, paragraphs: string[]): Paragraph[] =>
    paragraphs.length > 0 ? [heading(title), ...paragraphs.map((text) => prose(text))] : [];
  const children = [
    heading(contents.title, "TITLE"),
    ...factsOf(contents.facts),
    ...contents.warnings.map(warningOf),
    ...sections,
    ...titled("Methods", contents.methods),
    ...titled("References", contents.references),
    ...titled("Privacy", contents.privacy),
  ];
  const margin = { top: MARGIN, bottom: MARGIN, left: MARGIN, right: MARGIN };
  const bold = (size: number): object => ({ run: { size, bold: true, color: "000000" } });
  const document = new Document({
    ...{ title: clean(contents.title), creator: "veilsum" },
    styles: {
      default: {
        document: { run: { font: "Arial", size: 20 } },
        title: bold(32),
        heading1: bold(24),
      },
      paragraphStyles: STYLES,
    },
    sections: [{ properties: { page: { margin } }, children }],
  });
  return Packer.toArrayBuffer(document);
}

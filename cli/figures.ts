// A report's figures as files.
import { mkdir, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { Resvg } from "@resvg/resvg-js";
import { parseHTML } from "linkedom";
import { BadInput, messageOf } from "../services/base/errors.js";
import type { Chart } from "../services/present/plots/chart.js";
import {
  DOTS_PER_PIXEL,
  draw,
  FILE_SURFACE,
  fileNameOf,
  type Surface,
} from "../services/present/plots/draw.js";
import type { Painter } from "../services/present/report/word.js";

/** A server may have no fonts at all, so one comes with the package. */
const FONT_FILES = ["DejaVuSans", "DejaVuSans-Bold"].map((name) =>
  createRequire(import.meta.url).resolve(`dejavu-fonts-ttf/ttf/${name}.ttf`),
);

const { document } = parseHTML("<html></html>") as unknown as Pick<Surface, "document">;

function svgOf(chart: Chart): string {
  const svg = draw(chart, { document, ...FILE_SURFACE });
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  return svg.outerHTML;
}

function pngOf(svg: string): Awaited<ReturnType<Painter>> {
  const font = { fontFiles: FONT_FILES, defaultFontFamily: "DejaVu Sans" };
  const image = new Resvg(svg, { font, fitTo: { mode: "zoom", value: DOTS_PER_PIXEL } }).render();
  const [width, height] = [image.width / DOTS_PER_PIXEL, image.height / DOTS_PER_PIXEL];
  return { data: image.asPng(), width, height };
}

export const paint: Painter = (chart) => Promise.resolve(pngOf(svgOf(chart)));

/** An SVG and a PNG of each, numbered as in the report. */
export async function writeFigures(folder: string, charts: Chart[]): Promise<void> {
  await mkdir(folder, { recursive: true }).catch((error: unknown) => {
    throw new BadInput(`cannot make the folder ${folder}: ${messageOf(error)}`);
  });
  for (const [at, chart] of charts.entries()) {
    const [stem, svg] = [join(folder, fileNameOf(chart, at + 1)), svgOf(chart)];
    await writeFile(`${stem}.svg`, svg);
    await writeFile(`${stem}.png`, pngOf(svg).data);
  }
}

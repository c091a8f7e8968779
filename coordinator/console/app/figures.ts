// Figures as files, made in the browser.
import type { Chart } from "../../../services/present/plots/chart.js";
import { DOTS_PER_PIXEL, draw, FILE_SURFACE } from "../../../services/present/plots/draw.js";
import type { Painter } from "../../../services/present/report/word.js";

export const svgOf = (chart: Chart): string =>
  new XMLSerializer().serializeToString(
    draw(chart, { document, ...FILE_SURFACE }) as unknown as Node,
  );

export const paint: Painter = async (chart) => {
  const image = new Image();
  image.src = URL.createObjectURL(new Blob([svgOf(chart)], { type: "image/svg+xml" }));
  await image.decode().finally(() => URL.revokeObjectURL(image.src));
  const { width, height } = image;
  const canvas = new OffscreenCanvas(DOTS_PER_PIXEL * width, DOTS_PER_PIXEL * height);
  canvas.getContext("2d")!.drawImage(image, 0, 0, canvas.width, canvas.height);
  const png = await canvas.convertToBlob({ type: "image/png" });
  return { data: new Uint8Array(await png.arrayBuffer()), width, height };
};

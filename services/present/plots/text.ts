// The size of text, with no browser to measure it. Widths are those of DejaVu Sans, rounded up: the
// widest of the fonts that a figure may be drawn in.

export const FONT = "Arial, Helvetica, 'Liberation Sans', 'DejaVu Sans', sans-serif";
export const FONT_SIZE = 12;
export const LINE = 15;

const EMS: [RegExp, number][] = [
  [/[ijlIJ.,:;'|/ \u00a0]/, 0.34],
  [/[ftr!()[\]-]/, 0.42],
  [/[a-ln-vx-z\d_"]/, 0.64],
  [/[A-LN-VX-Z]/, 0.79],
  [/[w=<>+×−~&#^∞]/, 0.85],
  [/[\u00c0-\u03ff\u2070-\u209f]/, 0.8],
  [/[mMW%@\u0400-\u04ff]/, 1],
];
const OTHER_EM = 1.2;
const BOLD = 1.15;

export interface Face {
  size?: number;
  isBold?: boolean;
}

export function widthOf(text: string, { size = FONT_SIZE, isBold = false }: Face = {}): number {
  let ems = 0;
  for (const letter of text) ems += EMS.find(([letters]) => letters.test(letter))?.[1] ?? OTHER_EM;
  return ems * size * (isBold ? BOLD : 1);
}

export const widest = (texts: readonly string[], face?: Face): number =>
  Math.ceil(texts.reduce((most, text) => Math.max(most, widthOf(text, face)), 0));

/** The text in lines that fit. Nothing is ever cut off: a word that is too long is broken. */
export function wrap(text: string, width: number, face?: Face): string[] {
  const lines = [""];
  const fits = (line: string): boolean => widthOf(line.trimEnd(), face) <= width;
  for (const word of text.replace(/[ \n]+/g, " ").split(/(?<= )/)) {
    for (const part of fits(word) ? [word] : word) {
      if (fits(lines.at(-1) + part) || lines.at(-1) === "") lines[lines.length - 1] += part;
      else lines.push(part);
    }
  }
  return lines.map((line) => line.trim());
}

/** The terms of a numeric column's bins, lowest first. */
export function binLabels(name: string, breaks: number[]): string[] {
  if (breaks.length === 0) return [`any ${name}`];
  const inner = breaks.slice(1).map((high, at) => `${breaks[at]} < ${name} <= ${high}`);
  return [`${name} <= ${breaks[0]}`, ...inner, `${name} > ${breaks.at(-1)}`];
}

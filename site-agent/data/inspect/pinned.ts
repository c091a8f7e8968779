import { nameKey } from "../../../services/data/labels.js";
import type { Source } from "../schema.js";
import { type SiteColumn, type SurveyedSite, type SurveyOptions, surveySite } from "./site.js";

/** Surveys a source whose steward has pinned it. What they wrote stands; only the rest is guessed. */
export async function surveyPinned(pinned: Source, options: SurveyOptions): Promise<SurveyedSite> {
  const { columns: mappings = {}, notCollected = [], ...source } = pinned;
  const site = await surveySite(source, { ...options, needsAll: () => !options.dictionary });
  const settle = (column: SiteColumn, own = {}): SiteColumn => {
    const { decimal, thousands, dateFormat, yearsFrom, ...guessed } = column.pins;
    const written: Source = { ...source, ...own };
    const isSaid = column.type === "date" ? written.dateFormat : written.decimal;
    if (!isSaid) return { ...column, pins: { ...column.pins, ...own } };
    return { ...column, doubt: undefined, remark: undefined, pins: { ...guessed, ...own } };
  };
  const used = new Set<SiteColumn>();
  const mapped = Object.entries(mappings).flatMap(([name, { from = name, ...own }]) => {
    const column = site.columns.find(({ position, name: header }) =>
      typeof from === "number" ? position === from - 1 : nameKey(header) === nameKey(from),
    );
    if (column) used.add(column);
    return column ? [{ ...settle(column, own), name }] : [];
  });
  const taken = new Set([...Object.keys(mappings), ...notCollected].map(nameKey));
  const rest = site.columns.filter(
    (column) => !used.has(column) && !taken.has(nameKey(column.name)),
  );
  const columns = [...mapped, ...rest.map((column) => settle(column))];
  return {
    ...site,
    withheld: new Set(notCollected.map(nameKey)),
    columns: columns.sort((a, b) => a.position - b.position),
  };
}

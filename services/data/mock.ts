import type { PublicRandom } from "../numerics/random.js";
import { isoDays, MILLISECONDS_A_DAY } from "./dates.js";
import { type Dictionary, type NamedColumn, readableColumns } from "./dictionary.js";
import { nameKey } from "./labels.js";

const MISSING_SHARE = 0.02;
const MOST_ROWS_A_PERSON = 3;
const FIRST_DAY = isoDays("2015-01-01");
const DAYS = 3650;
const OPEN_LEVELS = ["a", "b", "c"];

/**
 * A header and made-up rows that fit a dictionary. The columns are independent of one another, so
 * no study should find anything. A person keeps their categories from row to row.
 */
export function* mockRows(
  dictionary: Dictionary,
  { site, people }: { site: string; people: number },
  random: PublicRandom,
): Generator<string[]> {
  const { person, order = "" } = dictionary;
  const columns = [...readableColumns(dictionary).values()];
  const orderAt = columns.findIndex(({ name }) => nameKey(name) === nameKey(order));
  yield [...(person ? [person] : []), ...columns.map(({ name }) => name)];
  for (let number = 1; number <= people; number++) {
    const own = columns.map((column) => (isLasting(column) ? mockCell(column, random) : undefined));
    const rows = person ? 1 + random.integer(MOST_ROWS_A_PERSON) : 1;
    for (let row = 0; row < rows; row++) {
      const cells = columns.map((column, at) => {
        if (at === orderAt) return mockCell(column, random);
        return random.uniform() < MISSING_SHARE ? "" : (own[at] ?? mockCell(column, random));
      });
      yield person ? [`${site}-${number}`, ...cells] : cells;
    }
  }
}

const isLasting = ({ type, levels, scope }: NamedColumn): boolean =>
  type === "category" || !!levels || !!scope;

function mockCell({ type, levels, range }: NamedColumn, random: PublicRandom): string {
  if (type === "date") {
    const day = new Date((FIRST_DAY + random.integer(DAYS)) * MILLISECONDS_A_DAY);
    return day.toISOString().slice(0, 10);
  }
  const choices = levels ?? (type === "category" ? OPEN_LEVELS : undefined);
  if (choices) return choices[random.integer(choices.length)]!;
  if (!range) return (50 * Math.exp(0.5 * random.normal())).toFixed(2);
  const [low, high] = range;
  const share = random.beta(3, 3);
  const value = low * (1 - share) + high * share;
  const isWhole = range.every(Number.isInteger) && high - low >= 20;
  const rounded = isWhole ? Math.round(value) : Number(value.toPrecision(5));
  return String(Math.min(high, Math.max(low, rounded)));
}

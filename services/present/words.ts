export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);

/** "a, b and c". */
export const listed = (items: readonly string[]): string =>
  items.length > 1 ? `${items.slice(0, -1).join(", ")} and ${items.at(-1)}` : (items[0] ?? "");

type Optional = string | false | undefined;

/** The parts that apply. */
export const given = (parts: readonly Optional[]): string[] =>
  parts.filter((part): part is string => !!part);

export const joined = (parts: readonly Optional[], separator = " "): string =>
  given(parts).join(separator);

/** The word for a variant of a method. One from a later version keeps its own name. */
export const wordFor = (variant: unknown, words: Record<string, string>): string =>
  Object.hasOwn(words, String(variant)) ? words[String(variant)]! : String(variant);

/** The items under each key, in the order in which the keys first occur. */
export function grouped<Item, Key>(
  items: readonly Item[],
  keyOf: (item: Item) => Key,
): [Key, Item[]][] {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups];
}

/** Runs of at most `size` items. */
export const inRuns = <Item>(items: readonly Item[], size: number): Item[][] =>
  Array.from({ length: Math.ceil(items.length / size) }, (_, at) =>
    items.slice(at * size, (at + 1) * size),
  );

/** " (2 of 3)", for a figure or table that comes in parts. */
export const partOf = (at: number, all: readonly unknown[]): string =>
  all.length > 1 ? ` (${at + 1} of ${all.length})` : "";

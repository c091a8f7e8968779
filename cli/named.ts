import { unknownName } from "../services/base/errors.js";

/** The items whose names hold any of the parts; with no parts, all of them. */
export function named<Item extends { name: string }>(
  what: string,
  items: readonly Item[],
  parts: string[],
): readonly Item[] {
  const names = items.map(({ name }) => name);
  const stray = parts.find((part) => !names.some((name) => name.includes(part)));
  if (stray !== undefined) {
    throw unknownName(what, stray, [...new Set(names.flatMap((name) => name.split("/")))]);
  }
  return items.filter(({ name }) => parts.length === 0 || parts.some((one) => name.includes(one)));
}

// Each method's words and plots are the default export of present.ts in its folder. For a browser,
// scripts/bundle-console.mjs puts the same map in this file's place, without the methods themselves.
import type { Presenter } from "../present/presenter.js";
import { METHODS } from "./registry.js";

async function entryOf({ name }: { name: string }): Promise<[string, Presenter<never>]> {
  const path = `./${name}/present.js`;
  return [name, ((await import(path)) as { default: Presenter<never> }).default];
}

export const PRESENTERS = new Map(await Promise.all(METHODS.map(entryOf)));

/** Keeps Zod's messages in other languages, which are half of its size, out of a bundle. */
export function dropZodLocales(bundler) {
  bundler.onLoad({ filter: /zod[\\/]v4[\\/]locales[\\/]index\.js$/ }, () => ({
    contents: "export {};",
  }));
}

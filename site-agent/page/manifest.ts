import {
  aside,
  card,
  code,
  facts,
  html,
  paragraph,
  table,
  textColumns,
  type Content,
} from "../../services/present/html.js";
import type { ManifestView } from "../steward.js";

type Shown = NonNullable<ManifestView["pinned"]>;

export function manifestView({ pinned, proposed }: ManifestView): Content {
  if (!pinned && !proposed)
    return card(
      "No manifest yet",
      aside("The coordinator proposes one once the sites have joined."),
    );
  return [
    proposed && card("Proposed manifest", describe(proposed, pinned), ACCEPT),
    pinned && card("Pinned manifest", describe(pinned)),
  ];
}

const ACCEPT = [
  paragraph(
    "Compare the fingerprint with every other steward, and never through the coordinator. " +
      "If all have the same, enter it as one of them gave it to you.",
  ),
  html`<form method="post" action="accept" class="actions">
    <label for="fingerprint">Fingerprint</label>
    <input
      id="fingerprint"
      class="grow"
      name="fingerprint"
      required
      autocomplete="off"
      spellcheck="false"
    />
    <button class="primary">Accept</button>
  </form>`,
];

/** With `before`, what has changed since is marked. */
function describe(manifest: Shown, before = manifest): Content {
  const mark = (text: string): Content => html` <span class="badge warn">${text}</span>`;
  const setting = (name: "minSites" | "colluders" | "sitesPerPerson"): Content => [
    manifest[name],
    manifest[name] !== before[name] && mark(`was ${before[name]}`),
  ];
  const keys = new Map(before.sites.map(({ name, key }) => [name, key]));
  const rows = manifest.sites.map(({ name, key }) => [
    [name, keys.get(name) !== key && mark(keys.has(name) ? "new key" : "new site")],
    code(key),
  ]);
  const gone = [...keys.keys()].filter((name) =>
    manifest.sites.every((site) => site.name !== name),
  );
  return [
    facts({
      Fingerprint: code(manifest.fingerprint),
      Quorum: ["A sum needs at least ", setting("minSites"), " of the sites."],
      Colluders: [
        "It stays private if up to ",
        setting("colluders"),
        " of them side with the coordinator.",
      ],
      Overlap: ["A person is taken to be at no more than ", setting("sitesPerPerson"), " of them."],
      Removed: gone.join(", "),
    }),
    table("Sites and their keys", textColumns("Site", "Key"), rows),
  ];
}

// The draft as a study file. Its text and its form follow each other, and comments stay.
import { isMap, isScalar, isSeq, parseDocument, stringify, type Document } from "yaml";
import { messageOf } from "../../../../services/base/errors.js";
import type { Catalogue } from "../../schemas.js";
import { draftOf, isValues, studyOf, type Draft, type Values } from "./draft.js";

export type Reading = { study: Values; fault?: undefined } | { study?: undefined; fault: string };

/** The study that Run would submit, or why there is none. */
export function read(draft: Draft): Reading {
  if (draft.text === undefined) return { study: studyOf(draft) };
  try {
    const document = parseDocument(draft.text);
    if (document.errors[0]) throw document.errors[0];
    const study: unknown = JSON.parse(JSON.stringify(document));
    if (isValues(study)) return { study };
    return { fault: 'The study file must be a set of fields, such as "method: mean".' };
  } catch (error) {
    const [firstLine] = messageOf(error).split(":\n");
    return { fault: `The study file cannot be read: ${firstLine}.` };
  }
}

export const fileOf = (draft: Draft): string => draft.text ?? stringify(studyOf(draft));

/** The form follows any text that can be read. */
export function withText(draft: Draft, text: string, catalogue: Catalogue): Draft {
  const { study } = read({ ...draft, text });
  return { ...draft, ...(study && draftOf(study, catalogue)), text };
}

/** After a change in the form: rewrites the parts of the text that no longer agree with it. */
export function withTextUpdated(draft: Draft): Draft {
  if (draft.text === undefined || read(draft).fault) return draft;
  const document: Document = parseDocument(draft.text);
  document.contents = updated(document, document.contents, studyOf(draft)) as Document["contents"];
  try {
    return { ...draft, text: document.toString({ lineWidth: 0 }) };
  } catch {
    // The change removed an anchor that an alias needs.
    return { ...draft, text: undefined };
  }
}

function updated(document: Document, node: unknown, value: unknown): unknown {
  if (isMap(node) && isValues(value)) {
    const nodes = new Map(node.items.map((pair) => [String(pair.key), pair]));
    node.items = node.items.filter(({ key }) => Object.hasOwn(value, String(key)));
    for (const [name, part] of Object.entries(value)) {
      const pair = nodes.get(name);
      if (pair) pair.value = updated(document, pair.value, part);
      else node.items.push(document.createPair(name, part));
    }
    return node;
  }
  if (isSeq(node) && Array.isArray(value)) {
    // Where an item was added or removed, the others keep their comments by their names.
    const named = (item: unknown): unknown =>
      node.items.find((old) => isMap(old) && isValues(item) && old.get("name") === item.name);
    const isAligned = node.items.length === value.length;
    node.items = value.map((item: unknown, at) =>
      updated(document, isAligned || !isValues(item) ? node.items[at] : named(item), item),
    );
    return node;
  }
  if (!isScalar(node) || typeof value === "object") return document.createNode(value ?? null);
  if (node.value === value) return node;
  const { comment, commentBefore } = node;
  return Object.assign(document.createNode(value ?? null), { comment, commentBefore });
}

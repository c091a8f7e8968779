import { parseAst } from "vitest/node";
import { bundle, load } from "./bundle.js";

const LOOPS = /^(For|ForIn|ForOf|While|DoWhile)Statement$/;
const FUNCTIONS = /Function/;
/** Built-in calls that go through a whole array without calling back. */
const BULK = /^(fill|slice|sort|toSorted|concat|copyWithin|flat|from|reverse|toReversed)$/;

/** Makes every pass of a loop, every call and every item of a bulk copy add 1 to `work.steps`. */
function instrumented(code) {
  const inserts = [];
  function wrap({ start, end }, before, after, inside) {
    inserts.push([start, before]);
    inside();
    inserts.push([end, after]);
  }
  function visit(node, parent) {
    if (typeof node !== "object" || node === null) return;
    const inside = () => Object.values(node).forEach((child) => visit(child, node));
    const bulk = () =>
      (node.type === "CallExpression" &&
        BULK.test(node.callee.property?.name ?? "") &&
        !parent.optional) ||
      (Array.isArray(parent) && copied.has(node));
    if (node.callee?.property?.name === "set" && node.arguments[0]?.type !== "SpreadElement") {
      copied.add(node.arguments[0]);
    }
    const body = () => (bulk() ? wrap(node, " $work.bulk(", ")", inside) : inside());
    if (parent?.body !== node) return body();
    const isBlock = node.type === "BlockStatement";
    if (LOOPS.test(parent.type) || (FUNCTIONS.test(parent.type) && isBlock)) {
      return wrap(node, "{$work.steps++;", "}", body);
    }
    return FUNCTIONS.test(parent.type) ? wrap(node, "($work.steps++,", ")", body) : body();
  }
  const copied = new Set();
  visit(parseAst(code));
  inserts.sort((a, b) => a[0] - b[0]);
  return (
    inserts
      .map(([at, text], index) => code.slice(inserts[index - 1]?.[0] ?? 0, at) + text)
      .join("") + code.slice(inserts.at(-1)[0])
  );
}

/**
 * Gives a function that counts a site's steps for a statistic on a table: those of the product and
 * its libraries, but for the special functions, whose work a call is bounded.
 */
export async function workCounter(edits) {
  const entry = ["statistics/registry", "statistics/layout", "data/select", "privacy/entropy"]
    .map((file) => `export * from "./services/${file}.ts";`)
    .join("");
  const work = {
    steps: 0,
    bulk(items) {
      if (Array.isArray(items) || ArrayBuffer.isView(items)) work.steps += items.length;
      return items;
    },
  };
  const code = instrumented(await bundle(entry, edits));
  const { statisticFrom, siteTotals, siteData, Entropy } = load(code, { $work: work });
  // Half of any coins fall each way, so that chance adds nothing to a count.
  const entropy = new Entropy((bytes) => bytes.fill(0x55));
  return ({ kind, parameters }, dictionary) => {
    const statistic = statisticFrom(kind, parameters);
    return async ({ name: site, table }) => {
      // What is cached about a table starts empty, and a second study then meets the first one's.
      const fresh = { ...table, genotypes: table.genotypes && { ...table.genotypes } };
      const study = (byte) =>
        siteData(fresh, { site, dictionary, key: new Uint8Array(32).fill(byte) });
      work.steps = 0;
      await siteTotals(statistic, study(1), entropy);
      for (const selection of statistic.reads) await study(2).selectUnhashed(selection);
      return work.steps;
    };
  };
}

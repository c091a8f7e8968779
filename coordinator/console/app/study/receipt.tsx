import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { canonicalJson } from "../../../../services/base/canonical-json.js";
import { BadInput } from "../../../../services/base/errors.js";
import * as shared from "../../../../services/protocol/receipt/check.js";
import { hold } from "../../../../services/protocol/receipt/signatures.js";
import type { Result } from "../../../../services/results/result.js";
import { download } from "../download.js";
import { useAction } from "../hooks.js";
import { Card, Facts, Heading, Problem, Prose } from "../parts.js";
import { useSession } from "../session.js";
import { lossOf } from "../words.js";
import { PRIMITIVES } from "./primitives.js";

/** With `shown`, the receipt must also be that study's, and for that result. */
export async function checkReceipt(
  document: unknown,
  shown?: { id: string; result: Result },
): Promise<shared.Verified> {
  const { receipt, verified } = await shared.checkReceipt(document, PRIMITIVES);
  if (!shown) return verified;
  hold(verified.study === shown.id, "it is another study's");
  hold(
    canonicalJson(receipt.result) === canonicalJson(shown.result),
    "it is for another result than the one shown",
  );
  return verified;
}

function useCheck(): ReturnType<typeof useAction> & {
  verified: shared.Verified | undefined;
  check(work: () => Promise<shared.Verified>): void;
} {
  const [verified, setVerified] = useState<shared.Verified>();
  const action = useAction();
  const check = (work: () => Promise<shared.Verified>): void =>
    action.start(async () => {
      setVerified(undefined);
      setVerified(await work());
    });
  return { ...action, verified, check };
}

export function ReceiptCheck({ id, result }: { id: string; result: Result }): VNode {
  const { api } = useSession();
  const { start, check, verified, isBusy, error } = useCheck();
  const fetched = async (): Promise<shared.Verified> =>
    checkReceipt(await api.receipt(id), { id, result });
  const save = async (): Promise<void> =>
    download(`${id}.receipt.json`, JSON.stringify(await api.receipt(id)));
  return (
    <Card title="Receipt">
      <Problem error={error} />
      <div role="status">
        {verified ? (
          <Verdict verified={verified} />
        ) : (
          <p class="quiet">
            {isBusy
              ? "Working…"
              : "Each site signed its replies, and the coordinator signed the result."}
          </p>
        )}
      </div>
      <div class="actions">
        <button type="button" onClick={() => check(fetched)}>
          Check signatures
        </button>
        <button type="button" onClick={() => start(save)}>
          Download
        </button>
      </div>
    </Card>
  );
}

async function readJson(file: File): Promise<unknown> {
  try {
    return JSON.parse(await file.text());
  } catch {
    throw new BadInput("this file is not a receipt, or it is damaged or cut short");
  }
}

/** Checks a receipt from a file, which stays in the browser. */
export function ReceiptPage(): VNode {
  const { check, verified, isBusy, error } = useCheck();
  const [name, setName] = useState<string>();
  function choose(input: HTMLInputElement): void {
    const file = input.files?.[0];
    // So that the same file, once mended, can be chosen again.
    input.value = "";
    if (!file) return;
    setName(file.name);
    check(async () => checkReceipt(await readJson(file)));
  }
  return (
    <>
      <Heading title="Check a receipt" />
      <Card title={name}>
        <p class="quiet">The file is checked in this browser, and is sent nowhere.</p>
        <label class="field">
          Receipt file
          <input
            type="file"
            accept=".json,application/json"
            disabled={isBusy}
            onChange={(event) => choose(event.currentTarget)}
          />
        </label>
        <Problem error={error} />
        <div role="status">{verified && <Verdict verified={verified} />}</div>
      </Card>
      {verified && <Contents verified={verified} />}
    </>
  );
}

function Verdict({ verified }: { verified: shared.Verified }): VNode {
  const { replies, charged, manifestFingerprint } = verified;
  const sites = Object.keys(charged).length;
  return (
    <>
      <p class="notice good">{`Every signature holds: ${replies} replies from ${sites} sites, and the coordinator's on this result.`}</p>
      <p>
        <Prose text={shared.whatWasChecked(verified).join(" ")} />
      </p>
      <p class="quiet">
        The keys are those of manifest <code class="long">{manifestFingerprint}</code>; compare it
        with a steward's.
      </p>
    </>
  );
}

function Contents({ verified }: { verified: shared.Verified }): VNode {
  const { study, analyst, charged, guarantee } = verified;
  const charges = Object.entries(charged).map(([site, cost]): [string, string] => [
    `Charged at ${site}`,
    lossOf(cost),
  ]);
  return (
    <Card title="What it says">
      <Facts
        facts={{ Study: <code>{study}</code>, Analyst: analyst, ...Object.fromEntries(charges) }}
      />
      <p>{guarantee.statement.join(" ")}</p>
    </Card>
  );
}

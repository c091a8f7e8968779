import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { canonicalJson } from "../../../../services/base/canonical-json.js";
import type { Result } from "../../../../services/results/result.js";
import {
  checkSignatures,
  hold,
  type Signed,
} from "../../../../services/protocol/receipt/signatures.js";
import { download } from "../download.js";
import { useAction } from "../hooks.js";
import { Card, Problem } from "../parts.js";
import { useSession } from "../session.js";
import { PRIMITIVES } from "./primitives.js";

export function ReceiptCheck({ id, result }: { id: string; result: Result }): VNode {
  const { api } = useSession();
  const [signed, setSigned] = useState<Signed>();
  const { start, isBusy, error } = useAction();

  async function check(): Promise<void> {
    setSigned(undefined);
    const receipt = await api.receipt(id);
    const found = await checkSignatures(receipt, PRIMITIVES);
    hold(found.offer.header.study === id, "it is another study's");
    hold(
      canonicalJson(receipt.result) === canonicalJson(result),
      "it is for another result than the one shown",
    );
    setSigned(found);
  }
  const save = async (): Promise<void> =>
    download(`${id}.receipt.json`, JSON.stringify(await api.receipt(id)));

  return (
    <Card title="Receipt">
      <Problem error={error} />
      <div role="status">
        {signed ? (
          <Verdict signed={signed} isCurated={result.privacy.trust === "curator"} />
        ) : (
          <p class="quiet">
            {isBusy
              ? "Working…"
              : "Each site signed its replies, and the coordinator signed the result."}
          </p>
        )}
      </div>
      <div class="actions">
        <button type="button" onClick={() => start(check)}>
          Check signatures
        </button>
        <button type="button" onClick={() => start(save)}>
          Download
        </button>
      </div>
    </Card>
  );
}

function Verdict({ signed, isCurated }: { signed: Signed; isCurated: boolean }): VNode {
  const senders = signed.rounds.flatMap(({ replies }) =>
    replies.map(({ header }) => header.sender),
  );
  return (
    <>
      <p class="notice good">{`Every signature holds: ${senders.length} replies from ${new Set(senders).size} sites, and the coordinator's on this result.`}</p>
      <p class="quiet">
        The keys are those of manifest <code class="long">{signed.manifestFingerprint}</code>;
        compare it with a steward's.{" "}
        {isCurated ? (
          "Under curator trust a receipt shows only who took part and what was charged."
        ) : (
          <>
            <code>veilsum verify</code> also recomputes the result from the replies.
          </>
        )}
      </p>
    </>
  );
}

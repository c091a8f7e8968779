import { sha256 } from "@noble/hashes/sha2";
import { bytesToHex } from "@noble/hashes/utils";
import type { VNode } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { isPassing } from "../../../../clients/typescript/connection.js";
import type { StudyView } from "../../../../services/api/schemas.js";
import { canonicalJson } from "../../../../services/base/canonical-json.js";
import { messageOf } from "../../../../services/base/errors.js";
import type { Plan } from "../../../../services/planning/schema.js";
import { useAction, useLoad } from "../hooks.js";
import { titleOf } from "../pages/studies.js";
import { Problem, Warnings } from "../parts.js";
import { useSession } from "../session.js";
import { keyOf, signatureOn } from "../signing.js";
import { capitalised, formatTime, lossOf } from "../words.js";
import { isValues, randomKey, type Draft, type Values } from "./draft.js";
import type { Reading } from "./file.js";
import { keep, kept } from "./kept.js";

interface Props {
  draft: Draft;
  reading: Reading;
  /** Of this very study, if there is one yet. */
  plan: Plan | undefined;
}

/** The same study has the same key until a reply arrives, so a lost reply never costs twice. */
function idempotencyKey(study: Values): string {
  const { attempt = randomKey() } = kept();
  keep({ attempt });
  return `${attempt}-${bytesToHex(sha256(canonicalJson(study)))}`;
}

function costOf(study: Values | undefined, plan: Plan | undefined): string {
  if (plan) {
    const { cost, reserved, sites } = plan;
    const spare = reserved.rho > cost.rho ? ` It reserves ${lossOf(reserved)} for a dropout.` : "";
    return `It costs ${lossOf(cost)} at each of ${sites} sites.${spare}`;
  }
  const { epsilon, rho } = isValues(study?.privacy) ? study.privacy : ({} as Values);
  if (typeof epsilon === "number") return `It costs ε\u00a0=\u00a0${epsilon} at each site.`;
  return typeof rho === "number" ? `It costs ρ\u00a0=\u00a0${rho} at each site.` : "";
}

export function Submit({ draft, reading: { study, fault }, plan }: Props): VNode {
  const { api, me } = useSession();
  const { start, isBusy, error } = useAction(study ?? fault);
  const key = useLoad(() => keyOf(me));
  const [reply, setReply] = useState<{ view: StudyView; to: Values | undefined }>();
  const shown = useRef({ study, isOpen: true });
  shown.current.study = study;
  useLayoutEffect(() => () => void (shown.current.isOpen = false), []);

  async function run(extra?: Values): Promise<void> {
    const unreadable = document.querySelector<HTMLElement>(".builder [aria-invalid]");
    unreadable?.focus();
    if (!study) throw new Error(`${fault} Nothing was run.`);
    if (unreadable) throw new Error("A field cannot be read, so nothing was run.");
    const asked = { ...study, ...extra };
    const view = await api
      .submitSigned(asked, idempotencyKey(asked), await signatureOn(asked, me))
      .catch((failure: unknown) => {
        if (!isPassing(failure)) throw failure;
        throw new Error(
          `${messageOf(failure)}. The study may have started: Run again is safe, and cannot charge twice for it.`,
        );
      });
    // If the builder was left meanwhile, the draft and its key stay: Run then opens this study.
    if (!shown.current.isOpen) return;
    keep({ attempt: undefined });
    if (view.reused) return setReply({ view, to: study });
    keep({ sent: { id: view.id, draft } });
    if (shown.current.study !== study) return setReply({ view, to: undefined });
    keep({ draft: undefined });
    location.hash = `#/studies/${view.id}`;
  }

  const link = reply && <a href={`#/studies/${reply.view.id}`}>{titleOf(reply.view)}</a>;
  return (
    <div class="card submit">
      <Problem error={error} />
      <div role="status">
        {!error && plan?.fit?.reason && <Warnings warnings={[capitalised(plan.fit.reason)]} />}
        {reply && !reply.view.reused && (
          <p class="notice">{link} was submitted as it stood before your latest changes.</p>
        )}
        {reply?.view.reused && reply.to === study && (
          <div class="notice">
            {`This was asked on ${formatTime(reply.view.created)} and the data have not changed, so nothing was spent. Its result is `}
            {link}.
            <div class="actions">
              <button type="button" onClick={() => start(() => run({ fresh: true }))}>
                Pay for a new result
              </button>
            </div>
          </div>
        )}
      </div>
      <div class="actions">
        <button type="button" class="primary" aria-busy={isBusy} onClick={() => start(run)}>
          Run the study
        </button>
        <span class="cost small">{costOf(study, plan)}</span>
      </div>
      <p class="quiet">
        {["What it spends cannot be had back.", ...(plan?.fit?.notes ?? []), ""].join(" ")}
        <a href="#/key">{key.value ? "It is signed with your key." : "It is not signed."}</a>
      </p>
    </div>
  );
}

import type { VNode } from "preact";
import { download } from "../download.js";

/** The study as YAML. While it cannot be read, the form is locked and nothing can be run. */
export function StudyText({
  text,
  fault,
  onText,
  onDiscard,
}: {
  text: string;
  fault: string | undefined;
  onText: (text: string) => void;
  onDiscard: () => void;
}): VNode {
  return (
    <>
      <div class="field">
        <textarea
          aria-label="Study file"
          aria-invalid={fault ? true : undefined}
          rows={14}
          spellcheck={false}
          value={text}
          onInput={({ currentTarget }) => onText(currentTarget.value)}
        />
        <small>
          Edit or paste YAML or JSON, and the form follows. <code>veilsum run</code> takes the same
          file.
        </small>
      </div>
      <div role="status">{fault && <p class="notice warn">{fault}</p>}</div>
      <div class="actions">
        <button type="button" onClick={() => download("study.yaml", text)}>
          Download
        </button>
        {fault && (
          <button type="button" onClick={onDiscard}>
            Discard this text, and keep the form
          </button>
        )}
      </div>
    </>
  );
}

import type { VNode } from "preact";
import { useEffect, useState } from "preact/hooks";
import { parse, stringify } from "yaml";
import { messageOf } from "../../../../services/base/errors.js";
import { download } from "../download.js";
import { Problem } from "../parts.js";
import { isValues, type Values } from "./draft.js";

/** The study as YAML. What is typed or pasted here goes into the form when the text is left. */
export function StudyText({
  study,
  onStudy,
}: {
  study: Values;
  onStudy: (study: Values) => void;
}): VNode {
  const [text, setText] = useState("");
  const [error, setError] = useState<string>();
  useEffect(() => {
    setText(stringify(study));
    setError(undefined);
  }, [study]);
  function apply(typed: string): void {
    try {
      const edited: unknown = parse(typed);
      if (!isValues(edited)) throw new Error('a study is a set of fields, such as "method: mean"');
      onStudy(edited);
    } catch (failure) {
      setError(`The form still holds the study as it was: ${messageOf(failure)}`);
    }
  }
  return (
    <>
      <div class="field">
        <textarea
          aria-label="Study file"
          rows={12}
          spellcheck={false}
          value={text}
          onInput={({ currentTarget }) => setText(currentTarget.value)}
          onChange={({ currentTarget }) => apply(currentTarget.value)}
        />
        <small>
          Edit or paste YAML or JSON, and the form follows. <code>veilsum run</code> takes the same
          file.
        </small>
      </div>
      <Problem error={error} />
      <button type="button" onClick={() => download("study.yaml", text)}>
        Download
      </button>
    </>
  );
}

import type { VNode } from "preact";
import type { StudyView } from "../../../../services/api/schemas.js";
import type { Result } from "../../../../services/methods/result.js";
import { download } from "../download.js";

export function Exports({ view, result }: { view: StudyView; result: Result }): VNode {
  return (
    <div class="actions" role="group" aria-label="Export">
      <button type="button" onClick={() => download(`${view.id}.json`, JSON.stringify(result))}>
        JSON
      </button>
    </div>
  );
}

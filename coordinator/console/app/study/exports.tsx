import type { VNode } from "preact";
import type { StudyView } from "../../../../services/api/schemas.js";
import type { Result } from "../../../../services/results/result.js";
import { csvTable } from "../../../../services/present/csv.js";
import { reportHtml } from "../../../../services/present/report/index.js";
import { download } from "../download.js";
import { useAction } from "../hooks.js";
import { Problem } from "../parts.js";
import { useSession } from "../session.js";

export function Exports({ view, result }: { view: StudyView; result: Result }): VNode {
  const { api } = useSession();
  const { start, error } = useAction();
  const { id, analyst, study } = view;
  /** The receipt has the manifest and dictionary as they were when the study ran. */
  async function report(): Promise<string> {
    const { manifest, dictionary } = await api.receipt(id);
    return reportHtml({ id, analyst, study, result, manifest, dictionary }, document);
  }
  const formats = [
    { title: "CSV", ending: "csv", write: () => csvTable(result) },
    { title: "JSON", ending: "json", write: () => JSON.stringify(result) },
    { title: "Report", ending: "html", write: report },
  ];
  return (
    <div class="actions" role="group" aria-label="Export">
      <span class="quiet" aria-hidden="true">
        Export
      </span>
      {formats.map(({ title, ending, write }) => (
        <button
          type="button"
          onClick={() => start(async () => download(`${id}.${ending}`, await write()))}
        >
          {title}
        </button>
      ))}
      <Problem error={error} />
    </div>
  );
}

import type { VNode } from "preact";
import type { StudyView } from "../../../../services/api/schemas.js";
import { csvTable } from "../../../../services/present/csv.js";
import { plinkTable, ssfTable } from "../../../../services/present/plink.js";
import { contentsOf } from "../../../../services/present/report/contents.js";
import { reportHtml, type ReportSource } from "../../../../services/present/report/index.js";
import type { Result } from "../../../../services/results/result.js";
import { download } from "../download.js";
import { paint } from "../figures.js";
import { useAction } from "../hooks.js";
import { Problem } from "../parts.js";
import { useSession } from "../session.js";
import { checkReceipt } from "./receipt.js";

export function Exports({ view, result }: { view: StudyView; result: Result }): VNode {
  const { api } = useSession();
  const { start, isBusy, error } = useAction();
  const { id, analyst, study, finished } = view;
  /** No report is made of a result whose receipt does not hold. */
  async function source(): Promise<ReportSource> {
    const receipt = await api.receipt(id);
    const checked = await checkReceipt(receipt, { id, result });
    return { id, analyst, study, finished, result, checked, dictionary: receipt.dictionary };
  }
  async function word(): Promise<Uint8Array> {
    const { reportDocx } = await import("../../../../services/present/report/word.js");
    return new Uint8Array(await reportDocx(contentsOf(await source()), paint));
  }
  const formats = [
    { title: "Word", ending: "docx", write: word },
    { title: "Report", ending: "html", write: async () => reportHtml(await source(), document) },
    { title: "CSV", ending: "csv", write: () => csvTable(result) },
    { title: "JSON", ending: "json", write: () => JSON.stringify(result) },
    ...((result.analyses ?? [result]).some(({ method }) => method === "gwas")
      ? [
          { title: "PLINK", ending: "glm", write: () => plinkTable(result) },
          { title: "GWAS-SSF", ending: "tsv", write: () => ssfTable(result) },
        ]
      : []),
  ];
  return (
    <div class="actions" role="group" aria-label="Export" aria-busy={isBusy}>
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

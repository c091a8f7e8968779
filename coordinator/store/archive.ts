// A study is archived when its answered rounds have no replies left.
import type { StudyRow } from "./studies.js";
import type { Database } from "./tables.js";

export async function isArchived(db: Database, study: string): Promise<boolean> {
  const answered = db
    .selectFrom("rounds")
    .select("round")
    .where("study", "=", study)
    .where("state", "=", "answered");
  const replies = db.selectFrom("replies").select("round").where("study", "=", study);
  return (
    !(await replies.limit(1).executeTakeFirst()) && !!(await answered.limit(1).executeTakeFirst())
  );
}

/** Studies that ended before a time and still have replies. Every site has settled each of them. */
export function archivable(
  db: Database,
  before: number,
): Promise<Pick<StudyRow, "id" | "state">[]> {
  return db
    .selectFrom("studies")
    .select(["id", "state"])
    .where("finished", "<=", before)
    .where("id", "in", db.selectFrom("replies").select("study"))
    .where("id", "not in", db.selectFrom("holds").select("study").where("state", "!=", "settled"))
    .orderBy("sequence")
    .execute();
}

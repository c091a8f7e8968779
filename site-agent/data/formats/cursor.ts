import { MAX_LINE } from "./lines.js";
import { MAX_RECORD_LINES } from "./split.js";

/** A place in a stream of whole lines. */
export class Cursor {
  text = "";
  at = 0;
  /** The number of the line last taken. */
  line = 0;

  constructor(private readonly pieces: AsyncGenerator<string, void>) {}

  get hasLine(): boolean {
    return this.at < this.text.length;
  }

  async fill(): Promise<boolean> {
    return this.hasLine || this.extend();
  }

  /** Reads on until as much is at hand as one record can cover. */
  async lookAhead(): Promise<void> {
    while (this.text.length - this.at <= MAX_LINE && !this.holdsLines(MAX_RECORD_LINES)) {
      if (!(await this.extend())) return;
    }
  }

  take(): string {
    const start = this.at;
    this.at = this.text.indexOf("\n", start) + 1;
    this.line++;
    return this.text.slice(start, this.at - 1);
  }

  /** Steps over matches of a sticky pattern, none above a line's limit, and counts them. */
  passOver(pattern: RegExp): number {
    let matches = 0;
    pattern.lastIndex = this.at;
    for (; pattern.test(this.text) && pattern.lastIndex - this.at <= MAX_LINE; matches++) {
      this.at = pattern.lastIndex;
    }
    return matches;
  }

  *upcoming(): Generator<string> {
    for (let start = this.at; start < this.text.length;) {
      const end = this.text.indexOf("\n", start);
      yield this.text.slice(start, end);
      start = end + 1;
    }
  }

  async skip(lines: number): Promise<void> {
    for (let left = lines; left > 0 && (await this.fill()); left--) this.take();
  }

  async close(): Promise<void> {
    await this.pieces.return();
  }

  private holdsLines(count: number): boolean {
    const lines = this.upcoming();
    while (count > 0 && !lines.next().done) count--;
    return count === 0;
  }

  private async extend(): Promise<boolean> {
    const next = await this.pieces.next();
    if (next.done) return false;
    this.text = this.text.slice(this.at) + next.value;
    this.at = 0;
    return true;
  }
}

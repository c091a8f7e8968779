/** Keeps what was used last, within limits. The newest entry stays whatever its size. */
export class Recent<Value> {
  private readonly entries = new Map<string, { value: Value; bytes: number }>();
  private bytes = 0;

  constructor(private readonly limits: { entries: number; bytes: number }) {}

  get(key: string): Value | undefined {
    const entry = this.entries.get(key);
    if (!entry) return undefined;
    this.entries.delete(key);
    this.entries.set(key, entry);
    return entry.value;
  }

  set(key: string, value: Value, bytes: number): void {
    this.delete(key);
    this.makeRoom(bytes);
    this.entries.set(key, { value, bytes });
    this.bytes += bytes;
  }

  /** Lets go of old entries before their successor is built, so that both are not held at once. */
  makeRoom(bytes: number): void {
    for (const key of this.entries.keys()) {
      if (this.entries.size < this.limits.entries && this.bytes + bytes <= this.limits.bytes)
        return;
      this.delete(key);
    }
  }

  private delete(key: string): void {
    this.bytes -= this.entries.get(key)?.bytes ?? 0;
    this.entries.delete(key);
  }
}

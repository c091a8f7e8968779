/** Resolves on Ctrl-C or SIGTERM, or when the process that started this one with a channel is gone. */
export function untilStopped(): Promise<void> {
  return new Promise((resolve) => {
    for (const event of ["SIGINT", "SIGTERM", "disconnect"]) process.once(event, () => resolve());
    process.channel?.unref();
  });
}

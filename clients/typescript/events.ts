import type { StudyEvent } from "../../services/api/schemas.js";

/** The events in a stream of the coordinator's. A stream that breaks simply ends. */
export async function* readEvents(
  response: Response,
  onData: () => void,
): AsyncGenerator<StudyEvent> {
  const reader = response.body!.pipeThrough(new TextDecoderStream()).getReader();
  let rest = "";
  try {
    for (;;) {
      const chunk = await reader.read().catch(() => undefined);
      if (!chunk || chunk.done) return;
      onData();
      const lines = (rest + chunk.value).split("\n");
      rest = lines.pop()!;
      for (const line of lines) {
        if (line.startsWith("data:")) yield JSON.parse(line.slice("data:".length)) as StudyEvent;
      }
    }
  } finally {
    await reader.cancel().catch(() => {});
  }
}

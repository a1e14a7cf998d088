import { createParser } from 'eventsource-parser';

/** The service sends at least a comment every ten seconds, so a stream that is quiet for this long is dead. */
const SILENCE_MS = 30_000;

/** The data of each server-sent event. `EventSource` would do, but it cannot send a token in a header. */
export async function* eventsIn({ body }: Response): AsyncIterable<string> {
  if (!body) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  const hangUp = () => reader.cancel().catch(() => {});
  const events: string[] = [];
  const parser = createParser({ onEvent: ({ data }) => events.push(data) });
  try {
    for (;;) {
      const watchdog = setTimeout(hangUp, SILENCE_MS);
      const { done, value } = await reader.read().finally(() => clearTimeout(watchdog));
      if (done) return;
      parser.feed(value);
      yield* events.splice(0);
    }
  } finally {
    await hangUp();
  }
}

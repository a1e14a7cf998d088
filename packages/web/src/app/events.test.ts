import { afterEach, expect, test, vi } from 'vitest';
import { eventsIn } from './events.ts';

afterEach(() => vi.useRealTimers());

async function read(stream) {
  const events = [];
  for await (const data of eventsIn(new Response(stream))) events.push(data);
  return events;
}

test('events survive being cut at every byte, and one that is cut short is dropped', async () => {
  const bytes = Buffer.from('event: job\ndata: "Zoë"\n\n: still here\n\nevent: job\ndata: 2\n\ndata: {"cut');
  expect(await read(ReadableStream.from([...bytes].map((byte) => Uint8Array.of(byte))))).toEqual(['"Zoë"', '2']);
});

test('a stream that falls silent ends, so that the page dials again', async () => {
  vi.useFakeTimers();
  const events = read(new ReadableStream());
  await vi.runAllTimersAsync();
  expect(await events).toEqual([]);
});

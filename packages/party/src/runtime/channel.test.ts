import { MAX_PACKET_BYTES, WINDOW_BYTES } from '@colonnade/protocol';
import { expect, test } from 'vitest';
import { Channel } from './channel.ts';

test('packets wait in order for credit, and a run is not reported done before its last one has left', () => {
  const sent = [];
  const channel = new Channel(1, {
    send: ({ type }) => sent.push(type),
    sendPacket: ({ length }) => sent.push(length),
  });
  for (const length of [WINDOW_BYTES - 10, 20, 5]) channel.send(new Uint8Array(length));
  channel.finish();
  expect(sent).toEqual([WINDOW_BYTES - 10]);
  channel.grant(10);
  expect(sent).toEqual([WINDOW_BYTES - 10, 20]);
  channel.grant(100);
  channel.grant(100);
  expect(sent).toEqual([WINDOW_BYTES - 10, 20, 5, 'done']);
});

test('the summary of a long job fits in one message, and keeps both ends of its history', () => {
  const sent = [];
  const history = Array.from({ length: 50_000 }, (_, epoch) => ({ epoch, seconds: epoch / 7, objective: Math.PI }));
  new Channel(1, { send: (event) => sent.push(event) }).finish({ history });
  expect(JSON.stringify(sent).length).toBeLessThan(MAX_PACKET_BYTES / 2);
  expect([0, -1].map((end) => sent[0].summary.history.at(end).epoch)).toEqual([0, 49_999]);
});

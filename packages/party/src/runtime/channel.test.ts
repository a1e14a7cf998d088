import { WINDOW_BYTES } from '@colonnade/protocol';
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

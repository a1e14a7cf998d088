import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { createServer as createTlsServer } from 'node:tls';
import { deserialize } from 'node:v8';
import { makeCertificate } from '@colonnade/service/certificate';
import { expect, onTestFinished, test, vi } from 'vitest';
import { dial, listen } from './index.ts';

const LOCAL = { host: '127.0.0.1', port: 0, token: 'a'.repeat(32), protocol: 'test 1', silenceSeconds: 60 };

async function echo() {
  const peers = [];
  const { port, close } = await listen(LOCAL, (peer) => {
    peers.push(peer);
    peer.onFrame = (frame) => peer.send(frame);
  });
  onTestFinished(close);
  return { endpoint: { ...LOCAL, port }, peers };
}

async function listening(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => server.close());
  return { ...LOCAL, port: server.address().port };
}

test('frames of any size arrive whole and in order, and the wire shows none of them', async () => {
  const { endpoint } = await echo();
  const seen = [];
  const tap = createServer((socket) => {
    const onward = connect(endpoint.port, '127.0.0.1');
    socket
      .on('data', (chunk) => seen.push(chunk))
      .pipe(onward)
      .pipe(socket);
  });
  const peer = await dial(await listening(tap), 5);
  const frames = [1, 3, 4, 70_000, 5_000_000, 32].map((size) => randomBytes(size));
  const back = [];
  await new Promise((resolve) => {
    peer.onFrame = (frame) => back.push(frame) === frames.length && resolve();
    for (const frame of frames) peer.send(frame.subarray(0, 1), frame.subarray(1));
  });
  expect(back.map((frame, k) => frames[k].equals(frame))).toEqual(frames.map(() => true));
  expect(Buffer.concat(seen).includes(frames[5].subarray(1))).toBe(false);
  await peer.close();
});

test('what was sent before closing arrives, though a heartbeat falls due and more is sent after', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const { endpoint, peers } = await echo();
  const peer = await dial(endpoint, 5);
  await new Promise((resolve) => {
    peer.onFrame = resolve;
    peer.send(Uint8Array.of(1));
  });
  const sizes = [];
  peers[0].onFrame = (frame) => sizes.push(frame.length);
  peer.send(new Uint8Array(30_000_000));
  peer.send(new Uint8Array(7));
  void peer.close();
  peer.send(new Uint8Array(9));
  vi.advanceTimersToNextTimer();
  await peers[0].closed;
  expect(sizes).toEqual([30_000_000, 7]);
});

test('a frame that its receiver cannot read ends the connection, and no more', async () => {
  const peer = await dial((await echo()).endpoint, 5);
  peer.onFrame = vi.fn((frame) => deserialize(frame));
  for (const byte of [1, 2]) peer.send(Uint8Array.of(byte));
  await peer.closed;
  expect(peer.onFrame).toHaveBeenCalledOnce();
});

test('a peer that falls silent is cut off', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
  const peer = await dial((await echo()).endpoint, 5);
  // Nothing is read between these heartbeats.
  vi.advanceTimersByTime(60_000);
  expect(peer.isOpen).toBe(true);
  vi.advanceTimersByTime(2000);
  expect(peer.isOpen).toBe(false);
  await peer.closed;
});

test.each([{ token: 'b'.repeat(32) }, { protocol: 'test 2' }])('a caller with %o is refused at once', async (other) => {
  const { endpoint, peers } = await echo();
  await expect(dial({ ...endpoint, ...other }, 600)).rejects.toMatchObject({ code: 'CLUSTER_REFUSED' });
  expect(peers).toEqual([]);
});

test('a server that shows a certificate in place of the token is refused', async () => {
  const impostor = await listening(createTlsServer(await makeCertificate()));
  await expect(dial(impostor, 600)).rejects.toMatchObject({ code: 'CLUSTER_REFUSED' });
});

test('dialling ends in time where nothing answers', async () => {
  const mute = await listening(createServer((socket) => socket.on('error', () => {}).resume()));
  await expect(dial(mute, 0.3)).rejects.toMatchObject({ code: 'CLUSTER_LOST' });
});

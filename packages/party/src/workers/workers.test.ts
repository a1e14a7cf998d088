import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { listen } from '@colonnade/cluster';
import { readTable } from '@colonnade/data';
import { expect, onTestFinished, test } from 'vitest';
import { startWorkers } from './local.ts';
import { offerRows } from './offer.ts';
import { Joined } from './relay.ts';
import { endpointOf, packed, sendTo, unpacked } from './wire.ts';

test('a worker ends rather than read a part that was added after its offer', async () => {
  const source = mkdtempSync(join(tmpdir(), 'colonnade-'));
  onTestFinished(() => rmSync(source, { recursive: true }));
  writeFileSync(join(source, 'part-0.csv'), 'id,a\nx,1\n');
  const address = { host: '127.0.0.1', port: 0, token: 'token' };
  const answered = new AbortController();
  const { port, close } = await listen(endpointOf(address), (peer) =>
    Joined.greet(peer, ({ sessions }) => {
      writeFileSync(join(source, 'part-1.csv'), 'id,a\ny,2\n');
      sessions.set(1, (reply) => reply && answered.abort());
      sendTo(peer, 1, packed({ id: 1, name: 'read', args: [1, { id: 'id' }, {}] }));
    }),
  );
  onTestFinished(close);
  const offer = { address: { ...address, port }, source, dataset: 'rows', options: {}, rank: 0, count: 1 };
  await expect(offerRows({ ...offer, joinSeconds: 120 }, answered.signal, () => {})).rejects.toThrow(/has changed/);
});

test('a worker frees a small table that it was dealt', async () => {
  const thread = new Worker(new URL(`${BUILT_FILES}share.js`), { execArgv: [], workerData: {} });
  onTestFinished(() => thread.terminate());
  const call = async (name, ...args) => {
    thread.postMessage(packed({ id: 1, name, args }));
    return unpacked((await once(thread, 'message'))[0]);
  };
  // With names of several lengths, some column lies unaligned in the message, and is copied out of it.
  await call('hold', 1, await readTable([{ a: 0.1, bb: 0.2, ccc: 0.3 }]));
  expect(await call('release', 1)).toEqual({ id: 1 });
});

test('a path that cannot be looked at is left to the reader, which says why', () => {
  const { reads, port } = startWorkers(0, { source: join(import.meta.filename, 'rows.csv') });
  port.close();
  expect(reads).toBe(false);
});

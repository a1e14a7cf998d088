import { fork } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, statSync } from 'node:fs';
import { listen } from '@colonnade/cluster';
import { namesParts } from '@colonnade/data';
import { ColonnadeError } from '@colonnade/protocol';
import type { Dataset } from '../job/dataset.ts';
import type { WorkerLine } from './line.ts';
import { Joined, openLine } from './relay.ts';
import { endpointOf } from './wire.ts';
import type { WorkerSetup } from './worker.ts';

/** Starts workers on this machine, for one thread's work on a dataset. They end with that thread, or with this process. */
export function startWorkers(count: number, { source, oneFile }: Dataset): WorkerLine {
  const path = typeof source === 'string' && canReadAgain(source) ? source : undefined;
  return openLine(count, path !== undefined, async (ended) => {
    const address = { host: '127.0.0.1', port: 0, token: randomBytes(32).toString('base64url') };
    const workers: Joined[] = [];
    const joins = Array.from({ length: count }, () => new AbortController());
    const { port, close } = await listen(endpointOf(address), (peer) =>
      Joined.greet(peer, (worker) => {
        workers[worker.hello.rank] = worker;
        joins[worker.hello.rank].abort();
      }),
    );
    const stop = () => void close();
    if (ended.aborted) stop();
    ended.addEventListener('abort', stop);
    const started = joins.map(async ({ signal: joined }, rank) => {
      const child = fork(new URL(`${BUILT_FILES}party-worker.js`, import.meta.url), {
        execArgv: [],
        stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
        signal: ended,
        killSignal: 'SIGKILL',
      }).on('error', () => {});
      const share = { rank, count };
      // The token goes by the private channel, since other users can read a process's arguments.
      child.send(
        { address: { ...address, port }, hello: share, rows: { path, oneFile, share } } satisfies WorkerSetup,
        () => {},
      );
      await Promise.race([once(joined, 'abort'), once(child, 'exit').catch(() => {})]);
      if (!joined.aborted) throw new ColonnadeError('WORKER_LOST', `The worker of rank ${rank} could not start.`);
    });
    await Promise.all(started);
    return workers;
  });
}

/** Not a pipe, nor a name such as /dev/stdin, which means something else to each process. */
function canReadAgain(path: string): boolean {
  return !/^\/(dev|proc)\/(?!shm\/)/.test(path) && (namesParts(path) || (existsSync(path) && statSync(path).isFile()));
}

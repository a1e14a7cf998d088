// A worker's thread for one session. Ending it frees all that the session held.
import { parentPort, workerData } from 'node:worker_threads';
import { type ShareTasks, shareTasks } from '@colonnade/data';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { type Call, packed, type Reply, unpacked } from './wire.ts';

// Small arrays of a message would be copied into Node's pool. A table is freed by transferring its buffers, and from
// Node 21 on that throws for the pool's.
Buffer.poolSize = 0;

const tasks = shareTasks(workerData);

function reply(message: Reply): void {
  const body = packed(message);
  parentPort?.postMessage(body, [body.buffer]);
}

parentPort?.on('message', async (body: Uint8Array) => {
  const { id, name, args } = unpacked<Call>(body);
  try {
    const result = (tasks[name as keyof ShareTasks] as (...args: unknown[]) => unknown)(...args);
    // An answer may be a view that the next call overwrites, so it waits for nothing.
    reply({ id, result: result instanceof Promise ? await result : result });
  } catch (error) {
    reply({ id, failure: ColonnadeError.from(error).toJSON() });
  }
});

// A worker's main thread. It keeps the connection, and gives each of the party's sessions a thread.
import { Worker } from 'node:worker_threads';
import { dial, type Endpoint } from '@colonnade/cluster';
import type { OwnRows } from '@colonnade/data';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { CONTROL, endpointOf, type Hello, opened, packed, sendTo, unpacked, type Verdict } from './wire.ts';

export interface WorkerSetup {
  address: Pick<Endpoint, 'host' | 'port' | 'token'>;
  hello: Hello;
  rows: OwnRows;
}

interface Listener {
  signal?: AbortSignal;
  onReady?(): void;
  /** Called as each session starts. If it rejects, the worker ends with that error. */
  onSession?(): Promise<void>;
}

/** Works for the party until the connection ends. It rejects if the party refuses it, or cannot be reached in so many seconds. */
export async function joinParty({ address, hello, rows }: WorkerSetup, seconds: number, listener: Listener = {}) {
  const peer = await dial(endpointOf(address), Math.max(seconds, 20), listener.signal);
  const threads = new Map<number, Worker>();
  const leave = () => void peer.close();

  async function start(session: number): Promise<Worker> {
    await listener.onSession?.();
    const thread = new Worker(new URL(`${BUILT_FILES}share.js`, import.meta.url), { execArgv: [], workerData: rows });
    thread.on('message', (body) => sendTo(peer, session, body));
    thread.on('error', (error) => sendTo(peer, session, packed({ failure: ColonnadeError.from(error).toJSON() })));
    threads.set(session, thread);
    return thread;
  }

  async function take(frame: Uint8Array<ArrayBuffer>): Promise<void> {
    const { session, body } = opened(frame);
    if (session === CONTROL) {
      const verdict = unpacked<Verdict>(body);
      if ('refused' in verdict) throw ColonnadeError.from(verdict.refused);
      listener.onReady?.();
    } else if (body.length > 0) (threads.get(session) ?? (await start(session))).postMessage(body, [body.buffer]);
    else {
      void threads.get(session)?.terminate();
      threads.delete(session);
    }
  }

  // Frames are taken in order, and none after a failure.
  let taken = Promise.resolve();
  peer.onFrame = (frame) => {
    taken = taken.then(() => take(frame));
    taken.catch(leave);
  };
  listener.signal?.addEventListener('abort', leave);
  sendTo(peer, CONTROL, packed(hello));
  await peer.closed;
  listener.signal?.removeEventListener('abort', leave);
  await taken.finally(() => Promise.all(Array.from(threads.values(), (thread) => thread.terminate())));
}

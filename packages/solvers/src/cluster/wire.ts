import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import type { Failure } from '@colonnade/protocol/errors';
import type { TaskName } from '../objective/worker-group.ts';
import type { Share } from '../objective/worker-tasks.ts';

/** Part of every proof, so that processes that speak differently refuse each other. */
const VERSION = 2;
/** Below socket.io's limit of 1 MB on a message. */
const CHUNK_BYTES = 512 * 1024;

/** A worker's rows, with arrays that are in no heap yet. */
export type Dealt = Omit<Share, 'memory'>;

export type ToWorker =
  | { kind: 'rows'; share: Dealt }
  | { kind: 'task'; name: TaskName; args: unknown[] }
  /** The answer to a change: x on the active set, with the other workers' changes so far. */
  | { kind: 'weights'; weights: Float64Array }
  | { kind: 'end' };

export type ToServer =
  | { kind: 'answer'; result: unknown }
  /** δ on the active set. */
  | { kind: 'change'; change: Float64Array }
  | { kind: 'failure'; failure: Failure };

interface Socket {
  emit(event: 'chunk', bytes: Buffer, last: boolean): unknown;
  on(event: 'chunk', listener: (bytes: Buffer, last: boolean) => void): unknown;
}

/** Messages of any size, over a socket whose peer has proved the secret. */
export class Channel<Sent, Received> {
  bytes = 0;
  readonly #socket: Socket;

  constructor(socket: Socket, onMessage: (message: Received) => void) {
    this.#socket = socket;
    const chunks: Buffer[] = [];
    socket.on('chunk', (chunk, last) => {
      this.bytes += chunk.length;
      chunks.push(chunk);
      if (last) onMessage(deserialize(Buffer.concat(chunks.splice(0))));
    });
  }

  send(message: Sent): void {
    const bytes = serialize(message);
    this.bytes += bytes.length;
    for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
      this.#socket.emit('chunk', bytes.subarray(start, start + CHUNK_BYTES), start + CHUNK_BYTES >= bytes.length);
    }
  }
}

export const challenge = (): string => randomBytes(24).toString('base64url');

/** Shows that the sender holds the secret, without sending it. `facts` hold both sides' challenges. */
export function proof(secret: string, role: 'server' | 'worker', facts: unknown[]): string {
  return createHmac('sha256', secret)
    .update(JSON.stringify(['colonnade cluster', VERSION, role, ...facts]))
    .digest('base64url');
}

export function matches(given: unknown, expected: string): boolean {
  const bytes = Buffer.from(typeof given === 'string' ? given : '');
  return bytes.length === expected.length && timingSafeEqual(bytes, Buffer.from(expected));
}

// The server of Dis-DSAL (Algorithm 3). It only adds: the workers take the proximal steps.
import { once } from 'node:events';
import type { Peer } from '@colonnade/cluster';
import { ColonnadeError } from '@colonnade/protocol/errors';
import type { EpochStart } from '../memorization/stepper.ts';
import { type Answer, dealRows, type TaskName, type WorkerGroup } from '../objective/worker-group.ts';
import type { WorkerTasks } from '../objective/worker-tasks.ts';
import type { Rows } from '../problem.ts';
import { admitWorkers } from './admission.ts';
import type { Membership } from './membership.ts';
import { type Dealt, receive, send, type ToServer, type ToWorker } from './messages.ts';

/** Waits for the workers, and deals them the rows. `onListening` may start them, and rejects if one cannot join. */
export async function gatherWorkers(
  rows: Rows,
  membership: Membership,
  { signal, onListening }: { signal?: AbortSignal; onListening?(port: number): Promise<never> },
): Promise<WorkerGroup> {
  if (membership.workers > rows.storage.rows)
    throw new ColonnadeError('BAD_OPTION', 'There are more workers than rows.');
  const listener = await admitWorkers(membership);
  const failures = [onListening?.(listener.port), signal && cancellation(signal)].filter(
    (failure) => failure !== undefined,
  );
  // The losers of a race keep the winner's value alive, which would be every gradient of the run.
  const guard = <T>(work: Promise<T>) => Promise.race([work.then(() => {}), ...failures]).then(() => work);
  try {
    const workers = (await guard(listener.joined)).map((peer, i) => new RemoteWorker(peer, i + 1));
    const shares = dealRows(rows, workers.length);
    await guard(Promise.all(workers.map((worker, i) => worker.ask({ kind: 'rows', share: trimmed(shares[i]) }))));
    const traffic = () => workers.reduce((sum, worker) => sum + worker.peer.bytes, 0);
    const dealt = traffic();
    return {
      size: workers.length,
      get bytes() {
        return traffic() - dealt;
      },
      all: <Name extends TaskName>(name: Name, ...args: Parameters<WorkerTasks[Name]>) =>
        guard(Promise.all(workers.map((worker) => worker.ask({ kind: 'task', name, args }) as Promise<Answer<Name>>))),
      async close() {
        await Promise.all(workers.map((worker) => worker.dismiss()));
        await listener.close();
      },
    };
  } catch (error) {
    await listener.close();
    throw error;
  }
}

async function cancellation(signal: AbortSignal): Promise<never> {
  if (!signal.aborted) await once(signal, 'abort');
  throw new ColonnadeError('CANCELLED');
}

/** A run of sparse rows still points into the entries of all rows. This keeps only its own. */
function trimmed(share: Dealt): Dealt {
  const { storage } = share.rows;
  if (storage.kind !== 'sparse') return share;
  const [start, end] = [storage.offsets[0], storage.offsets[storage.rows]];
  const own = {
    offsets: storage.offsets.map((offset) => offset - start),
    indices: storage.indices.subarray(start, end),
    values: storage.values.subarray(start, end),
  };
  return { ...share, rows: { ...share.rows, storage: { ...storage, ...own } as Rows['storage'] } };
}

class RemoteWorker {
  readonly peer: Peer;
  readonly #rank: number;
  #waiting: { resolve(result: unknown): void; reject(error: unknown): void } | undefined;
  /** The server's x during an epoch, and the copy of it that this worker was last sent. */
  #weights: Float64Array = new Float64Array();
  #sent: Float64Array = this.#weights;

  constructor(peer: Peer, rank: number) {
    this.peer = peer;
    this.#rank = rank;
    receive<ToServer>(peer, (message) => {
      if (message.kind === 'change') this.#add(message.change);
      else if (message.kind === 'answer') this.#waiting?.resolve(message.result);
      else if (message.kind === 'failure') this.#waiting?.reject(ColonnadeError.from(message.failure));
    });
    void peer.closed.then(() => this.#waiting?.reject(this.#lost()));
  }

  ask(message: ToWorker): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (!this.peer.isOpen) throw this.#lost();
      if (message.kind === 'task' && message.name === 'stepRows') {
        this.#weights = (message.args[0] as EpochStart).weights;
        this.#sent = this.#weights.slice();
      }
      this.#waiting = { resolve, reject };
      send(this.peer, message);
    });
  }

  dismiss(): Promise<void> {
    send(this.peer, { kind: 'end' });
    return this.peer.close();
  }

  /** Line 12. As among threads, a weight that the worker has brought to 0 becomes exactly 0. */
  #add(change: Float64Array): void {
    const weights = this.#weights;
    for (let j = 0; j < weights.length; j++) {
      if (change[j] !== 0) weights[j] = change[j] === -this.#sent[j] ? 0 : weights[j] + change[j];
    }
    this.#sent.set(weights);
    send(this.peer, { kind: 'weights', weights });
  }

  #lost(): ColonnadeError {
    return new ColonnadeError('CLUSTER_LOST', `The worker of rank ${this.#rank} left before the end.`);
  }
}

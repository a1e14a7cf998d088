import { availableParallelism } from 'node:os';
import { WorkerPool } from '@colonnade/numerics';
import { ColonnadeError } from '@colonnade/protocol';
import type { Link } from './channel/link.ts';

const MAX_THREADS = 8;

type Tasks = Record<string, (...args: never[]) => unknown>;

/** Threads that end with a link, so that a failed job leaves none behind. Calls then reject with the link's cause. */
export class LinkPool<T extends Tasks> extends WorkerPool<T> {
  #cause: unknown;

  /** Starts `wanted` threads, as far as there are cores for them. */
  constructor(link: Link, entry: string, wanted: number) {
    super(entry, Math.max(1, Math.min(Math.floor(wanted), availableParallelism(), MAX_THREADS)));
    link.closed.catch((cause) => {
      this.#cause = cause;
      return this.close();
    });
  }

  override run<Name extends keyof T & string>(thread: number, name: Name, ...args: Parameters<T[Name]>) {
    return super.run(thread, name, ...args).catch((error) => {
      throw ColonnadeError.from(this.#cause ?? error);
    });
  }
}

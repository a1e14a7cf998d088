import { type Heap, WorkerPool } from '@colonnade/numerics';
import type { Rows } from '../problem.ts';
import { runOf } from '../rows.ts';
import { type Share, type WorkerTasks, workerTasks } from './worker-tasks.ts';

export type TaskName = keyof WorkerTasks;
export type Answer<Name extends TaskName> = Awaited<ReturnType<WorkerTasks[Name]>>;

/** Threads or processes, each with a run of the rows. */
export interface WorkerGroup {
  readonly size: number;
  /** What has crossed sockets so far. */
  readonly bytes: number;
  /** Has every worker do one task. */
  all<Name extends TaskName>(name: Name, ...args: Parameters<WorkerTasks[Name]>): Promise<Answer<Name>[]>;
  close(): Promise<void>;
}

/** Cuts the rows into near-equal runs. */
export function dealRows(rows: Rows, workers: number): Omit<Share, 'memory'>[] {
  const total = rows.storage.rows;
  const firstOf = (worker: number) => Math.floor((worker * total) / workers);
  return Array.from({ length: workers }, (_, worker) => {
    const first = firstOf(worker);
    return { rows: runOf(rows, first, firstOf(worker + 1) - first), first, total, worker, workers };
  });
}

export async function perform<Name extends TaskName>(tasks: WorkerTasks, name: Name, args: unknown[]) {
  return (await Reflect.apply(tasks[name], undefined, args)) as Answer<Name>;
}

export type Threads = WorkerPool<WorkerTasks>;

/** The calling thread is the first worker, so a group of one starts no thread. */
export const startThreads = (size: number): Threads => new WorkerPool('solver-thread', size - 1);

/** The group closes the threads, of which there may be more than it needs. */
export async function gatherThreads(
  heap: Heap,
  rows: Rows,
  size: number,
  pool = startThreads(size),
): Promise<WorkerGroup> {
  const own = workerTasks();
  const run = async <Name extends TaskName>(name: Name, argsFor: (worker: number) => Parameters<WorkerTasks[Name]>) => {
    const others = Promise.all(Array.from({ length: size - 1 }, (_, i) => pool.run(i, name, ...argsFor(i + 1))));
    const [first, rest] = await Promise.all([perform(own, name, argsFor(0)), others]);
    return [first, ...rest];
  };
  const shares = dealRows(rows, size);
  try {
    await run('open', (worker) => [{ ...shares[worker], memory: heap.memory }]);
  } catch (error) {
    await pool.close();
    throw error;
  }
  return { size, bytes: 0, all: (name, ...args) => run(name, () => args), close: () => pool.close() };
}

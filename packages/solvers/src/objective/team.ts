import { type Heap, WorkerPool } from '@colonnade/numerics';
import type { Rows } from '../problem.ts';
import { runOf } from '../rows.ts';
import { type MemberTasks, memberTasks, type Share } from './member.ts';

export type TaskName = keyof MemberTasks;
export type Answer<Name extends TaskName> = Awaited<ReturnType<MemberTasks[Name]>>;

/** Threads or processes, each with a run of the rows. */
export interface Team {
  readonly size: number;
  /** What has crossed sockets so far. */
  readonly bytes: number;
  /** Has every member do one task. */
  all<Name extends TaskName>(name: Name, ...args: Parameters<MemberTasks[Name]>): Promise<Answer<Name>[]>;
  close(): Promise<void>;
}

/** Cuts the rows into near-equal runs. */
export function dealRows(rows: Rows, members: number): Omit<Share, 'memory'>[] {
  const total = rows.storage.rows;
  const firstOf = (member: number) => Math.floor((member * total) / members);
  return Array.from({ length: members }, (_, member) => {
    const first = firstOf(member);
    return { rows: runOf(rows, first, firstOf(member + 1) - first), first, total, member, members };
  });
}

export async function perform<Name extends TaskName>(tasks: MemberTasks, name: Name, args: unknown[]) {
  return (await Reflect.apply(tasks[name], undefined, args)) as Answer<Name>;
}

export type Threads = WorkerPool<MemberTasks>;

/** The calling thread is the first member, so a team of one starts no thread. */
export const startThreads = (size: number): Threads => new WorkerPool('solver-thread', size - 1);

/** The team closes the threads, of which there may be more than it needs. */
export async function gatherThreads(heap: Heap, rows: Rows, size: number, pool = startThreads(size)): Promise<Team> {
  const own = memberTasks();
  const run = async <Name extends TaskName>(name: Name, argsFor: (member: number) => Parameters<MemberTasks[Name]>) => {
    const others = Promise.all(Array.from({ length: size - 1 }, (_, i) => pool.run(i, name, ...argsFor(i + 1))));
    const [first, rest] = await Promise.all([perform(own, name, argsFor(0)), others]);
    return [first, ...rest];
  };
  const shares = dealRows(rows, size);
  try {
    await run('open', (member) => [{ ...shares[member], memory: heap.memory }]);
  } catch (error) {
    await pool.close();
    throw error;
  }
  return { size, bytes: 0, all: (name, ...args) => run(name, () => args), close: () => pool.close() };
}

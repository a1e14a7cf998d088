import { WorkerPool } from '@colonnade/numerics';
import { ColonnadeError, type TableDescription } from '@colonnade/protocol';
import type { DescribeTasks } from './describe.entry.ts';

let turn: Promise<unknown> = Promise.resolve();

/**
 * How a file is read. It is read in a thread, so that the party's heartbeat goes on, and files take turns, so that
 * many uploads at once need the memory of one.
 */
export function describeFile(...input: Parameters<DescribeTasks['describe']>): Promise<TableDescription> {
  const described = turn.then(async () => {
    const pool = new WorkerPool<DescribeTasks>('describe', 1);
    try {
      return await pool.run(0, 'describe', ...input);
    } catch (error) {
      throw ColonnadeError.from(error);
    } finally {
      await pool.close();
    }
  });
  turn = described.catch(() => {});
  return described;
}

import { describeTable, type InputOptions, readTable } from '@colonnade/data';
import { serve } from '@colonnade/numerics';

const tasks = {
  /** `name` is what messages call the file. */
  describe: async (path: string, options: InputOptions, name: string) =>
    describeTable(await readTable(path, options, { name }), options),
};
export type DescribeTasks = typeof tasks;

serve(tasks);

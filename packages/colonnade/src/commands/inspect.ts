import type { Command } from 'commander';
import { addInputOptions } from './input-options.ts';

export function addInspectCommand(program: Command): void {
  const command = program
    .command('inspect')
    .description('show how a file is read: its encoding, separator, column kinds and gaps')
    .argument('<file>', 'a CSV, TSV, LIBSVM, Parquet or xlsx file');
  addInputOptions(command)
    .option('--json', 'print one JSON object')
    .action(async (file, flags) => (await import('../inspect/inspect.ts')).inspect(file, flags));
}

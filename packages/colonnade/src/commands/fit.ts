import { LOSS_NAMES } from '@colonnade/protocol/losses';
import type { Command } from 'commander';
import { addInputOptions, TEST_QUERY } from './input-options.ts';
import { addJobOptions, addOutputOptions, number } from './training-options.ts';

export function addFitCommands(program: Command): void {
  const command = program
    .command('fit')
    .description('train on one table, with no federation')
    .argument('<file>', 'the table: a file, a folder or glob of parts, a database URL, or - for standard input');
  addJobOptions(addInputOptions(command), ['model'], LOSS_NAMES)
    .option('--test <file>', 'rows to evaluate on')
    .option(...TEST_QUERY)
    .option('--max-features <k>', 'keep at most this many weights', number)
    .option('--groups <file>', 'groups of columns, one comma-separated line for each')
    .option('--group-l1 <x>', "the group lasso penalty, on the length of each group's weights", number)
    .option('--graph <file>', 'pairs of columns, one comma-separated line for each')
    .option('--graph-l1 <x>', "the fused lasso penalty, on the difference of each pair's weights", number)
    .option('--noise <kind:level>', 'train under noise: dropout:CHANCE or additive:DEVIATION')
    .option('--bandwidth <x>', "a robust loss's σ (default: from the labels' spread)", number)
    .optionsGroup('Solver:')
    .option(
      '--solver <name>',
      'auto (default), newton, lbfgs, cd, sdca, asyspg, asysght, asysgd, dsal, dasvrda, sdca-admm, s-saga, ssag or sgd',
    )
    .option('--memory <name>', 'the method of variance reduction: svrg (default), s2gd, saga, q-saga or none')
    .option('--q <n>', "how many rows' memory a step renews, on average (default: 1, or 4 for q-saga)", number)
    .option(
      '--restart <when>',
      'when dasvrda restarts its momentum: gradient (default), function, none, or a number of epochs',
    )
    .option('--average', 'return the weighted average of the iterates')
    .option('--threads <n>', 'threads that share memory (default: 1)', number)
    .option('--workers <n>', 'worker processes for dsal', number)
    .option('--server <host:port>', 'under mpirun, srun or an indexed job: where rank 0 listens')
    .option('--join-timeout <seconds>', 'how long the processes wait for each other (default: 120)', number);
  addOutputOptions(addJobOptions(command, ['tuning'])).action(async (data, flags) => {
    await (await import('../fit/terminal-run.ts')).fitCommand({ ...flags, data });
  });
}

export function addInspectCommand(program: Command): void {
  const command = program
    .command('inspect')
    .description('show how a file is read: its encoding, separator, column kinds and missing values')
    .argument(
      '<file>',
      'a CSV, TSV, JSON Lines, LIBSVM, Parquet or xlsx file; a folder or glob of parts; a database URL; or -',
    );
  addInputOptions(command)
    .option('--json', 'print one JSON object')
    .action(async (file, flags) => (await import('../inspect/inspect.ts')).inspect(file, flags));
}

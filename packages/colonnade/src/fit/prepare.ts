import {
  allRows,
  bindTest,
  encodeBlock,
  type InputFlags,
  inputOptionsOf,
  readTable,
  splitRows,
  takeRows,
  taskOf,
  type Warn,
} from '@colonnade/data';
import { rolesWith } from '@colonnade/protocol/column-roles';
import { lossOf } from '@colonnade/protocol/losses';
import { problemOf } from '@colonnade/solvers';
import type { Fitting } from './options.ts';
import { penaltyOf } from './structure.ts';

/** Reads and encodes the tables, so that whatever is wrong with them shows before training. */
export async function prepare(options: Fitting, warn: Warn) {
  const { intercept, maxFeatures, noise } = options;
  const input = inputOptionsOf(options as InputFlags);
  const table = await readTable(options.data, input);
  warn(...table.warnings);
  const { train, held } = splitRows(allRows(table), options);
  const task = taskOf(table, train, { ...options, positive: input.positive }, warn);
  const { encoding, block } = encodeBlock(table, train, task, options, warn);
  const problem = {
    ...problemOf(block, await penaltyOf(options, encoding, input.encoding)),
    bandwidth: options.bandwidth ?? lossOf(task.loss).bandwidth?.(task.own.truth.labels, intercept),
    maxFeatures,
    noise: noise?.level ? noise : undefined,
  };
  const other = options.test
    ? await readTable(options.test, input, { like: table, optional: rolesWith('optionalInTest') })
    : undefined;
  const tested = other ?? (held && takeRows(table, held));
  const test = tested && bindTest(tested, encoding, task.own.coding, warn);
  if (other && test) warn(...other.warnings, ...test.encoder.warnings);
  return { block, problem, id: table.ids?.name, own: task.own, encoding, test };
}

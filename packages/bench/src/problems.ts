// The problems that the solvers' benchmarks run on: those of expected.json, and made-up ones.
import { readFileSync } from 'node:fs';
import { encodeBlock, readTable, taskOf } from '@colonnade/data';
import { Heap, Random } from '@colonnade/numerics';
import type { LossName } from '@colonnade/protocol/losses';
import { type Epoch, type Problem, problemOf, type Settings, solve, startThreads } from '@colonnade/solvers';
import { costOf, dataPath } from './measure.ts';

interface Expected {
  name: string;
  file: string;
  id?: string;
  label?: string;
  loss: LossName;
  l1: number;
  l2: number;
  intercept: boolean;
  groups?: string;
  groupL1?: number;
  graph?: string;
  graphL1?: number;
  objective: number;
}

export interface Case {
  name: string;
  heap: Heap;
  problem: Problem;
  optimum: number;
}

export function expected(name: string): Expected {
  const all: Expected[] = JSON.parse(readFileSync(dataPath('expected.json'), 'utf8'));
  const found = all.find((entry) => entry.name === name);
  if (!found) throw new Error(`expected.json has no problem ${name}.`);
  return found;
}

export async function loadCase(name: string): Promise<Case> {
  const { file, id, label, loss, l1, l2, intercept, groupL1 = 0, graphL1 = 0, ...rest } = expected(name);
  const table = await readTable(dataPath(file), { id, label });
  const rows = new Random(0).permutation(table.rows);
  const quiet = () => {};
  const { block } = encodeBlock(
    table,
    rows,
    taskOf(table, rows, { loss }, quiet),
    { intercept, standardize: true },
    quiet,
  );
  const edges = readIndices(rest.graph).map(([i, j]): [number, number] => [i, j]);
  const penalty = { l1, l2, groups: readIndices(rest.groups), groupL1, edges, graphL1 };
  return { name, heap: block.matrix.heap, problem: problemOf(block, penalty), optimum: rest.objective };
}

/** Lines of LIBSVM indices, as column numbers. */
function readIndices(file?: string): number[][] {
  const lines = file ? readFileSync(dataPath(file), 'utf8').trim().split('\n') : [];
  return lines.map((line) => line.split(',').map((index) => Number(index) - 1));
}

/** A heap frees nothing, so each run gets a copy of the problem in a new one, as `fit` would. */
export async function run({ problem }: Pick<Case, 'problem'>, settings: Partial<Settings>) {
  // As in `fit`, threads load while the data is made ready, and neither is timed.
  const started = startThreads(settings.threads ?? 1);
  const heap = new Heap();
  const from = problem.storage;
  if (from.kind === 'remote') throw new Error('A benchmark needs its rows in this process.');
  const places = from.kind === 'sparse' && {
    offsets: heap.copyIndices(from.offsets),
    indices: heap.copyIndices(from.indices),
  };
  const storage = { ...from, ...places, values: heap.copy(from.values) };
  const copy = { ...problem, storage, labels: heap.copy(problem.labels) };
  globalThis.gc?.();
  const { result, seconds } = await costOf(() =>
    solve(heap, copy, { solver: 'auto', tol: 1e-6, seed: 0, threads: 1, started, ...settings }),
  );
  return { ...result, seconds };
}

/** The epochs of a run, up to the first at which `enough` says so. */
export async function runUntil(
  given: Pick<Case, 'problem'>,
  settings: Partial<Settings>,
  enough: (epoch: Epoch) => boolean,
): Promise<Epoch[]> {
  const controller = new AbortController();
  const history: Epoch[] = [];
  const onEpoch = (epoch: Epoch) => history.push(epoch) && enough(epoch) && controller.abort();
  await run(given, { tol: 0, ...settings, signal: controller.signal, onEpoch }).catch((error) => {
    if (!controller.signal.aborted) throw error;
  });
  return history;
}

/** A made-up problem with its optimum, which the duality gap proves to 1e-10. */
export async function solved(given: Omit<Case, 'optimum'>): Promise<Case> {
  const { objective, converged } = await run(given, { tol: 1e-10 });
  if (!converged) throw new Error(`The optimum of ${given.name} was not found.`);
  return { ...given, optimum: objective };
}

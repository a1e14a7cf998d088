import { setImmediate } from 'node:timers/promises';
import { CodedMatrix, type Heap } from '@colonnade/numerics';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { chooseSolver, type Settings, SOLVERS, type SolverName } from './catalogue.ts';
import { openLoss } from './objective/loss.ts';
import { Objective } from './objective/objective.ts';
import { gatherThreads } from './objective/worker-group.ts';
import { isPairwise, type Problem } from './problem.ts';
import type { Epoch } from './settings.ts';
import type { Iterate, Solver, Task } from './solver.ts';
import { Divergence } from './stopping/divergence.ts';
import { DualBound } from './stopping/dual-bound.ts';
import { StoppingRule } from './stopping/rule.ts';

export interface Solution {
  solver: SolverName;
  /** One weight for each column of output 0, then of output 1, and so on. */
  weights: Float64Array;
  objective: number;
  converged: boolean;
  /** Why a run that has not converged ended: its limit on epochs, no way down, or steps that gain nothing. */
  shortfall?: 'epochs' | 'rounding' | 'stuck';
  /** Where Newton's step was worked out: it is large in the columns that keep the optimum away, or at infinity. */
  lastStep?: Float64Array;
  /** Whether some rows could be fitted ever better. */
  separable?: boolean;
  /** Epoch 0 is the model with no features, or the warm start. */
  history: Epoch[];
  /** The features that screening has not ruled out. */
  unscreened: number;
}

export async function solve(heap: Heap, given: Problem, settings: Settings): Promise<Solution> {
  const began = performance.now();
  const solver = chooseSolver(given, settings);
  const { takesCodes, warmStarts } = SOLVERS[solver];
  const { storage } = given;
  const expands = storage.kind === 'coded' && !takesCodes;
  const problem = expands ? { ...given, storage: new CodedMatrix(heap, storage).expanded().storage } : given;
  const threads = isPairwise(problem.loss) ? 1 : Math.min(settings.threads, problem.storage.rows);
  const workers = await (settings.workers?.(problem) ?? gatherThreads(heap, problem, threads, settings.started));
  try {
    const task = await prepare(new Objective(heap, problem, workers), settings);
    const baseline = task.start.objective;
    if (warmStarts && settings.warmStart) task.start = await task.objective.evaluate(heap.copy(settings.warmStart));
    const history: Epoch[] = [];
    const { last, ...ending } = await iterate(SOLVERS[solver], task, baseline, ({ objective, passes }) => {
      const seconds = (performance.now() - began) / 1000;
      const total = passes + (history.at(-1)?.passes ?? 0);
      const epoch = { epoch: history.length, seconds, objective, passes: total, bytes: workers.bytes };
      history.push(epoch);
      settings.onEpoch?.(epoch);
    });
    const sparse = last.sparsened && (await task.objective.evaluate(last.sparsened()));
    const { w, objective } = sparse && sparse.objective <= last.objective ? sparse : last;
    const unscreened = task.objective.penalty.penalised;
    return { solver, weights: task.objective.expand(w), objective, ...ending, history, unscreened };
  } finally {
    await workers.close();
  }
}

async function prepare(objective: Objective, settings: Settings): Promise<Task> {
  const { heap, problem } = objective;
  const w = objective.vector();
  const intercepts = problem.intercept ? openLoss(heap, problem).baseline() : [];
  for (const [output, value] of intercepts.entries()) w[(output + 1) * problem.storage.columns - 1] = value;
  const start = await objective.evaluate(w);
  return { heap, problem, settings, objective, start, dual: new DualBound(objective, start.objective) };
}

async function iterate(solver: Solver, task: Task, baseline: number, record: (iterate: Iterate) => void) {
  const { heap, objective, problem, settings, start } = task;
  const loss = openLoss(heap, problem);
  const rule = new StoppingRule(objective, task.dual, (value) => loss.targetOf(settings.tol, baseline, value));
  const divergence = new Divergence(baseline, settings.step !== undefined);
  const maxEpochs = settings.maxEpochs ?? solver.patience(problem, settings);
  let epochs = solver.run(task);
  let phase: 'own' | 'may hand over' | 'finishing' =
    solver.handsOver && objective.penalty.smooth ? 'may hand over' : 'own';
  let last: Iterate = { ...start, passes: 0 };
  const ending = (shortfall?: Solution['shortfall']) => {
    return {
      last,
      converged: !shortfall,
      shortfall,
      lastStep: rule.firstStep,
      separable: rule.finding === 'separable',
    };
  };
  for (let epoch = 0; ; epoch++) {
    divergence.check(last.objective, epoch);
    record(last);
    if (phase !== 'finishing' && (await rule.isMet(last))) return ending();
    // Lets the caller's timers and signals run.
    await setImmediate();
    if (settings.signal?.aborted) throw new ColonnadeError('CANCELLED');
    const shortfall: Solution['shortfall'] = rule.isStuck ? 'stuck' : epoch < maxEpochs ? undefined : 'epochs';
    const isSlow = phase === 'may hand over' && (rule.isCrawling || 2 * epoch > solver.patience(problem, settings));
    let next = shortfall || isSlow ? undefined : (await epochs.next()).value;
    if (!next && !shortfall && phase === 'may hand over') {
      [phase, epochs] = ['finishing', rule.finish(last.w)];
      next = (await epochs.next()).value;
    }
    if (!next) {
      divergence.checkEnd(last.objective, epoch);
      return ending(rule.isOptimal || (await rule.isMetAtEnd(last.w)) ? undefined : (shortfall ?? 'rounding'));
    }
    last = next;
  }
}

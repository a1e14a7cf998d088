// Zheng and Kwok, "Lightweight Stochastic Optimization for Minimizing Finite Sums with Infinite Data", ICML 2018.
// Algorithm 1 (SSAG), Algorithm 2 (S-SAGA) and their baseline, whose steps are in assembly/noisy-steps.ts.
//   θ: w      x̃ or m: drift      a_i: slopes      η_t = c / (γ + t) = step · delay / (delay + t)      θ̄: average
import { Random } from '@colonnade/numerics';
import { LOSS_NAMES } from '@colonnade/protocol/losses';
import { kernelsFor } from '../kernels.ts';
import { curvatureBound, isPairwise, type Problem } from '../problem.ts';
import { BOUNDED_LOSSES, type Iterate, PATIENCE, type Solver, type Task } from '../solver.ts';
import { ExpectedLoss, noiseLevels } from './expected-loss.ts';
import { importantRows, pairs, type Sampler, uniformRows } from './sampler.ts';

/** In the order of the kernel's codes. */
const METHODS = ['sgd', 'ssag', 's-saga'] as const;
type Method = (typeof METHODS)[number];

/** Steps between the times that every column catches up, unless there are more columns than this. */
const RUN = 4096;
/** However weak the l2 penalty, the step has halved after this many epochs. An average bears longer steps. */
const MAX_DELAY = { last: 2, averaged: 10 };

function solver(method: Method): Solver {
  return {
    // S-SAGA would need a number for every pair.
    losses: method === 's-saga' ? BOUNDED_LOSSES : [...BOUNDED_LOSSES, ...LOSS_NAMES.filter(isPairwise)],
    extras: ['l1', 'noise'],
    options: ['step', 'average'],
    patience: (problem) => (isSaga(method, problem) ? PATIENCE.linear : PATIENCE.sublinear),
    run: (task) => run(method, task),
  };
}

export const [sgd, ssag, sSaga] = METHODS.map(solver);

/** With no noise S-SAGA is SAGA, whose variance vanishes, so that its step need not. */
const isSaga = (method: Method, { noise }: Problem) => method === 's-saga' && !noise;

async function* run(method: Method, task: Task): AsyncGenerator<Iterate, void> {
  const { heap, problem, settings, objective, start } = task;
  const { rows: n, columns } = problem.storage;
  const { l1, l2 } = problem.penalty;
  const paired = isPairwise(problem.loss);
  const random = new Random(settings.seed);
  const sampler = (paired ? pairs : method === 's-saga' ? importantRows : uniformRows)(heap, problem, random);
  const { step, delay } = schedule(method, task, sampler);
  const offset = Number.isFinite(delay) ? delay : 0;

  const { w } = start;
  const [drift, totals, average] = [objective.vector(), objective.vector(), objective.vector()];
  const slopes = heap.vector(method === 's-saga' ? n : 0);
  if (method === 'ssag') drift.set(sampler.mean(1, -1));
  if (method === 's-saga') {
    drift.set(start.gradient);
    await objective.workers.all('derivatives', 0, slopes, heap.vector(n));
  }

  const length = Math.min(n, Math.max(RUN, columns));
  const [rows, others] = [heap.indices(length), heap.indices(paired ? length : 0)];
  const kernels = kernelsFor(heap, { ...problem, weights: sampler.weights });
  const sample = [heap.indices(columns), heap.vector(columns)].map((array) => array.byteOffset);
  kernels.bindNoise(...sample, ...noiseLevels(problem.noise), settings.seed + 1);
  const state = [w, drift, settings.average ? totals : undefined, heap.indices(columns), heap.vector(5 * length + 5)];
  const addresses = [...state, slopes, sampler.factors].map((array) => array?.byteOffset ?? 0);
  kernels.bindNoisySteps(METHODS.indexOf(method), ...addresses, l1, l2);

  const expected = problem.noise && new ExpectedLoss(heap, problem);
  const midpoint = paired && problem.intercept ? sampler.mean(1 / 2, 1 / 2) : undefined;
  const output = settings.average ? average : w;
  for (let done = 0, end = n; ; end += n) {
    while (done < end) {
      const count = Math.min(length, end - done);
      sampler.draw(rows.subarray(0, count), others);
      done += kernels.noisySteps(rows.byteOffset, paired ? others.byteOffset : 0, count, n, done, step, delay, offset);
    }
    heap.combine(average, 1 / (done * (offset + (done + 1) / 2)), totals, 0, totals); // Equation 16
    // A loss over pairs ignores the intercept, which is set so that a score of zero lies halfway between the classes.
    if (midpoint) output[columns - 1] -= heap.dot(midpoint, output);
    const passes = method !== 'sgd' && end === n ? 2 : 1;
    yield expected
      ? { w: output, objective: expected.at(output) + objective.penalty.value(output), passes }
      : { ...(await objective.evaluate(output)), passes };
  }
}

/** The first step is about 1/L under the noise, and c = 2/l2 as in the paper. */
function schedule(method: Method, { problem, settings }: Task, sampler: Sampler): { step: number; delay: number } {
  const { storage, penalty, noise, loss, weights } = problem;
  const [dropout, deviation] = noiseLevels(noise);
  const heaviest = deviation > 0 ? (weights?.reduce((a, b) => Math.max(a, b)) ?? 1) : 0;
  const added = (isPairwise(loss) ? 2 : 1) * curvatureBound(loss) * heaviest * deviation ** 2 * storage.columns;
  const smoothness = sampler.smoothness / (1 - dropout) + added + penalty.l2;
  const step = settings.step ?? 1 / (3 * smoothness);
  if (isSaga(method, problem)) return { step, delay: Number.POSITIVE_INFINITY };
  return {
    step,
    delay: Math.min(2 / (penalty.l2 * step), MAX_DELAY[settings.average ? 'averaged' : 'last'] * storage.rows),
  };
}

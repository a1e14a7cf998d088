import { expect, test } from 'vitest';
import { federate } from '../testing/federate.ts';
import { evaluate, makeProblem, optimum } from '../testing/pooled.ts';

const BLIND = { labels: 'blind', l1: 0, l2: 1e-3, tol: 1e-5 };
const TWO = [
  [1, 2, 3, 0],
  [4, 5, 6],
];
const logistic = makeProblem('logistic');

/** Judges the weights by the plain objective, and the reported objective by the weights. */
async function expectOptimum(problem, spec = {}, options = {}) {
  const run = await federate(problem, { ...BLIND, ...spec }, options);
  const reached = evaluate(problem, BLIND, run.weights).objective;
  const target = BLIND.tol * run.history[0].objective;
  expect(run.converged).toBe(true);
  expect(reached - optimum(problem, BLIND).objective).toBeLessThan(target);
  expect(Math.abs(run.objective - reached)).toBeLessThan(2 * target);
  expect(run.scores).toBeUndefined();
  return run;
}

test.each([
  ['logistic', false, 'trees', TWO],
  ['logistic', true, 'pairwise', [[1, 2, 0], [], [3, 4], [5, 6]]],
  ['squared', false, 'trees', [[0], [1, 2, 3], [4, 5, 6]]],
  ['squared', true, 'trees', TWO],
])('%s loss, weighted: %s, reaches the optimum by %s with the blocks %j', (loss, weighted, aggregation, cut) =>
  expectOptimum(makeProblem(loss, { weighted }), { aggregation }, { cut }),
);

test('it resumes from a checkpoint, and its history goes on', async () => {
  const saved = [];
  const keep = (party) => ({ onCheckpoint: (checkpoint) => (saved[party] = checkpoint) });
  const first = await federate(logistic, { ...BLIND, maxEpochs: 3 }, { cut: TWO, each: keep });
  expect(first).toMatchObject({ converged: false, epochs: 3 });
  const run = await expectOptimum(logistic, {}, { cut: TWO, each: (party) => ({ resume: saved[party] }) });
  expect(run.history.map(({ epoch }) => epoch)).toEqual([...run.history.keys()]);
  expect(run.history[2].seconds).toBe(saved[0].history[2].seconds);
});

test('a tolerance that the rounding cannot meet is not claimed', async () => {
  const run = await federate(makeProblem('squared'), { ...BLIND, tol: 1e-13 }, { cut: TWO });
  expect(run.converged).toBe(false);
});

test('an optimum whose scores are too wide for the series ends with advice to use bins', async () => {
  // One row lies far out, on the side of its own label.
  const row = logistic.y.indexOf(Math.sign(optimum(logistic, BLIND).weights[0][4]));
  const x = logistic.x.with(row, logistic.x[row].with(4, 3e4));
  const failure = federate({ ...logistic, x }, BLIND, { cut: TWO });
  await expect(failure).rejects.toMatchObject({ code: 'SCORES_TOO_WIDE', remedy: expect.stringContaining('bins') });
});

import { elasticNet, Heap, Random } from '@colonnade/numerics';
import { expect, test } from 'vitest';
import { denseOf, normals, plainDot } from '../../numerics/src/testing/plain.ts';
import { problemOf } from './problem.ts';
import { solve } from './solve.ts';

// The second shape is one for which plain labels would get the dual solver.
test.each([
  { columns: 5, l1: 0, solver: 'newton' },
  { columns: 500, l1: 0, solver: 'lbfgs' },
  { columns: 500, l1: 0.01, solver: 'cd' },
])('on debiased labels, $solver goes on below zero to the optimum', async ({ columns, l1, solver }) => {
  const [heap, random, l2] = [new Heap(), new Random(1), 0.5];
  const x = Array.from({ length: 150 }, () => [...normals(random, columns), 1]);
  const y = x.map(([first]) => 4 * Math.sign(first));
  const block = { matrix: denseOf(heap, x), intercept: true, loss: 'logistic', outputs: 1, labels: heap.copy(y) };
  const settings = { solver: 'auto', tol: 1e-10, seed: 0, threads: 1 };
  const { weights, ...solution } = await solve(heap, problemOf(block, elasticNet(l2, l1)), settings);
  expect(solution).toMatchObject({ solver, converged: true });
  expect(solution.objective).toBeLessThan(0);

  const slopes = x.map((row, i) => (1 / (1 + Math.exp(-plainDot(row, weights))) - (1 + y[i]) / 2) / x.length);
  for (const [j, weight] of weights.entries()) {
    const pull = slopes.reduce((sum, slope, i) => sum + slope * x[i][j], 0);
    const left = j === columns ? pull : pull + l2 * weight + l1 * Math.sign(weight);
    expect(Math.abs(left)).toBeLessThan(1e-4 + (weight === 0 ? l1 : 0));
  }
});

import { expect } from 'vitest';
import { simulate } from '../../packages/colonnade/src/library.entry.ts';
import { dataPath, problem } from '../shared-data.ts';

/** Trains a problem of expected.json with no option but its columns, loss and penalties, and checks the result. */
export async function expectOptimum(name, options = {}, within = 1e-6) {
  const { file, parties, test, id, label, loss, l1, l2, intercept, ...expected } = problem(name);
  const tables = file
    ? { data: dataPath(file), test: test && dataPath(test) }
    : { party: Object.fromEntries(Object.entries(parties).map(([party, path]) => [party, dataPath(path)])) };
  const result = await simulate({ ...tables, id, label, loss, l1, l2, intercept, ...options });

  expect(Math.abs(result.objective - expected.objective)).toBeLessThan(within);
  expect(result.rows).toBe(expected.rows);
  if (expected.features) expect(result.features).toBe(expected.features);
  if (within > 1e-6) return result;
  expect(result.converged).toBe(true);
  const measured = {
    trainAuc: result.metrics.train.auc,
    trainAucAlone: result.alone.train.auc,
    testAuc: result.metrics.test?.auc,
    testAccuracy: result.metrics.test?.accuracy,
  };
  for (const [key, value] of Object.entries(measured))
    if (key in expected) expect(value, key).toBeCloseTo(expected[key], 3);
  return result;
}

/** The first point of the history that is this near to the optimum. */
export const firstWithin = (name, { history }, gap) =>
  history.find(({ objective }) => objective - problem(name).objective <= gap);

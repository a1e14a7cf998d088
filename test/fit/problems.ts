import { expect } from 'vitest';
import { fit as fitTable } from '../../packages/colonnade/src/library.entry.ts';
import { dataPath, problem } from '../shared-data.ts';

/** Fits a single-file problem of expected.json with default settings, and checks that it ends at the optimum. */
export async function expectOptimum(name, settings = {}) {
  const { file, id, label, loss, l1, l2, intercept, groups, groupL1, graph, graphL1, test, ...expected } =
    problem(name);
  const paths = Object.entries({ data: file, groups, graph, test }).map(([key, path]) => [key, path && dataPath(path)]);
  const result = await fitTable({
    ...Object.fromEntries(paths),
    id,
    label,
    loss,
    l1,
    l2,
    intercept,
    groupL1,
    graphL1,
    ...settings,
  });
  expect(result).toMatchObject({ converged: true, rows: expected.rows });
  expect(Math.abs(result.objective - expected.objective)).toBeLessThan(1e-6 * Math.min(1, result.history[0].objective));
  if (expected.features) expect(result.features).toBe(expected.features);
  if (expected.trainAuc) expect(result.metrics.train.auc).toBeCloseTo(expected.trainAuc, 3);
  if (expected.testAuc) expect(result.metrics.test.auc).toBeCloseTo(expected.testAuc, 3);
  if (expected.testAccuracy) expect(result.metrics.test.accuracy).toBeCloseTo(expected.testAccuracy, 3);
  return result;
}

export const RIDGE = [
  'a9a',
  'w8a',
  'news20',
  'a9a-ls-svm',
  'a9a-hinge',
  'a9a-weak-l2',
  'credit',
  'bank-marketing',
  'adult',
];
export const LASSO = ['a9a-l1', 'a9a-elastic', 'w8a-l1', 'news20-l1', 'a9a-lasso', 'news20-lasso'];
export const WORDS = ['words-groups', 'words-overlapping-groups', 'words-graph'];

import { expect, test } from 'vitest';
import { fit as fitTable, simulate } from '../../packages/colonnade/src/library.entry.ts';
import { LOSSES } from '../references/table.ts';
import { expectPlainPath, PATHS } from './paths.ts';
import { expectNear, federated, optionsOf, pooled, TWO } from './runs.ts';

test.each([
  ['shared', 'lbfgs', 'gamma'],
  ['shared', 'lbfgs', 'large labels, both penalties'],
  ['shared', 'asysqn-svrg', 'weights'],
  ['shared', 'asysqn-svrg', 'softmax'],
  ['shared', 'asysqn-saga', 'lasso'],
  ['private', 'lbfgs', 'poisson'],
  ['private', 'asysqn-svrg', 'large labels'],
  ['sealed', 'lbfgs', 'weights'],
  ['blind', 'lbfgs', 'logistic'],
  ['blind', 'lbfgs', 'large labels'],
])('the path under %s labels and %s is that of separate fits: %s', async (labels, algorithm, name) => {
  const result = await federated({ ...PATHS[name], algorithm, tol: labels === 'blind' ? 3e-7 : 1e-8 }, labels);
  // A validation loss is off by as much as the weights are, which is the root of the tolerance.
  await expectPlainPath(result, PATHS[name], labels === 'blind' ? 1e-3 : 1e-4);
  const { l2, l1 } = await pooled(PATHS[name]);
  expect(result).toMatchObject({ l2, l1 });
});

test('fit and simulate choose alike on one table, with bins and a holdout', async () => {
  const task = { ...LOSSES.logistic, columns: Object.values(TWO).flat(), bins: 8, holdout: 0.25, seed: 3, l2: 'auto' };
  const [whole, parts] = [await fitTable(optionsOf(task)), await simulate({ ...optionsOf(task), parties: 3 })];
  expect(parts.l2).toBe(whole.l2);
  const [losses, expected] = [parts, whole].map(({ path }) => path.map(({ loss }) => loss));
  expectNear(losses, expected, 1e-3, 'validation loss');
  expectNear(parts.objective, whole.objective, 1e-6, 'objective');
});

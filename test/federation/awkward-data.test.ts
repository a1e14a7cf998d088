import { expect, test } from 'vitest';
import { fit as fitTable, simulate } from '../../packages/colonnade/src/library.entry.ts';
import { people, pick } from '../../packages/party/src/kinds/testing/play.ts';

const rows = people(400);
const features = ['a', 'b', 'c', 'd'];
const tableOf = (own, label) => ({ data: pick(own, ...features, label), label, holdout: 0.2 });
const train = (own, label, options) => simulate({ ...tableOf(own, label), parties: 2, ...options });
const pooled = (label, options) => fitTable({ ...tableOf(rows, label), tol: 1e-10, ...options });
const times = (column, factor) => rows.map((row) => ({ ...row, [column]: row[column] * factor }));

test.each(['shared', 'private'])(
  'under %s labels, a column times 1e6 changes nothing, even unstandardised',
  async (labels) => {
    const options = { l2: 0, standardize: false };
    const [plain, scaled] = [await pooled('y', options), await train(times('d', 1e6), 'y', { labels, ...options })];
    expect(scaled.converged).toBe(true);
    expect(Math.abs(scaled.objective - plain.objective)).toBeLessThan(1e-6);
  },
);

test('a regression label times 1e6 scales the objective and the errors, in every label mode', async () => {
  const plain = await pooled('amount');
  for (const labels of ['shared', 'private', 'sealed']) {
    const scaled = await train(times('amount', 1e6), 'amount', { labels });
    expect(scaled.converged).toBe(true);
    expect(scaled.objective / plain.objective / 1e12).toBeCloseTo(1, 5);
    expect(scaled.metrics.test.rmse / plain.metrics.test.rmse / 1e6).toBeCloseTo(1, 2);
  }
});

test.each([1e-4, 0])('separable classes and duplicate columns train to a finite model, with l2 %d', async (l2) => {
  const separable = rows.map((row) => ({ ...row, b: row.a, c: row.a, y: row.a + row.d > 0 }));
  const { models, metrics } = await train(separable, 'y', { l2, maxEpochs: 200 });
  expect(
    Object.values(models)
      .flatMap(({ weights }) => weights[0])
      .filter(Number.isFinite),
  ).toHaveLength(4);
  expect(metrics.train.accuracy).toBeGreaterThan(0.99);
});

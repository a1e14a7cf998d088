import { expect, test } from 'vitest';
import { reportHtml } from '../index.ts';

const review = (coefficients) => ({
  title: 'Wide',
  createdAt: '2026-01-01T00:00:00.000Z',
  loss: 'squared',
  settings: {},
  rows: { train: 10 },
  converged: false,
  history: [{ epoch: 0, seconds: 0, objective: 0 }],
  warnings: [],
  coefficients,
  quality: { metrics: { train: { rmse: 0 } }, evaluation: { train: { measures: { rmse: 0 } } } },
});

test('a wide model lists its largest weights, and says what it leaves out', async () => {
  const weights = Array.from({ length: 60_000 }, (_, k) => (k % 3) * (k % 2 ? k : -k));
  const html = await reportHtml(review(weights.map((w, k) => ({ feature: `word${k}`, standardized: w, original: w }))));
  expect(html.length).toBeLessThan(200_000);
  expect(html.match(/word\d+/g).slice(0, 2)).toEqual(['word59999', 'word59996']);
  expect(html).toContain('the 300 largest of 40,000 weights');
  expect(html).toContain('20,000 weights of zero');
});

test('a model with no columns, no progress and no curves still has a report, which warns', async () => {
  const html = await reportHtml(review([]));
  expect(html).toContain('No column has a weight');
  expect(html).toContain('stopped short of the optimum');
  expect(html).not.toMatch(/NaN|undefined|ROC/);
});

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
  expect(html).toContain('the first 300 of 40,000');
  expect(html).toContain('20,000 weights of zero');
});

test('a wide scorecard keeps its base, its shifted columns and its commonest values in sight', async () => {
  const names = Array.from({ length: 1200 }, (_, k) => `c${k}`);
  const levels = (k) => Array.from({ length: k === 0 ? 400 : 10 }, (_, rows) => ({ bin: `v${rows}`, rows, weight: 0 }));
  const bins = names.map((column, k) => ({ column, informationValue: 1 / (1 + k), bins: levels(k) }));
  const lines = bins.flatMap(({ column, bins }) => bins.map(({ bin, rows }) => ({ column, bin, points: rows })));
  const html = await reportHtml({
    ...review([{ feature: 'الدخل 3=[5 to 7)', standardized: 1, original: 1 }]),
    bins,
    columns: [{ column: 'c1199', psi: 0.3 }],
    scorecard: [{ column: '(base)', bin: '', points: 543.21 }, ...lines],
  });
  const inSight = html.replace(/<details>(?:(?!<details>).)*?<\/details>/g, '');
  for (const shown of ['543.2 points', '>c1199<', '>v399<', '>399.0<']) expect(inSight).toContain(shown);
  expect(inSight.match(/<tr>/g).length).toBeLessThan(300);
  expect(html).toContain('the first 971 of 1,200');
  expect(html).toContain('<bdi>الدخل 3</bdi>=<wbr><bdi>[5 to 7)</bdi>');
});

test('figures keep the digits that a reader needs', async () => {
  const bins = [-26.4302, 27_682].map((weight) => ({ bin: `v${weight}`, rows: 1, weight }));
  const scorecard = [{ column: 'income', bin: '(per unit)', points: 0.00154321 }];
  const html = await reportHtml({ ...review([]), bins: [{ column: 'age', bins }], scorecard });
  for (const shown of ['>-26<', '>27,682<', '>0.00154321<']) expect(html).toContain(shown);
});

test('a model with no columns, no progress and no curves still has a report, which warns', async () => {
  const html = await reportHtml(review([]));
  expect(html).toContain('No column has a weight');
  expect(html).toContain('stopped short of the optimum');
  expect(html).not.toMatch(/NaN|undefined|ROC/);
});

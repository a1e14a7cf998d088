import { expect, test } from 'vitest';
import { toHtml } from '../markup/html.ts';
import { sourceCard } from './source.ts';

test('the columns that have drifted most come first, whether in the dataset or in recent rows', () => {
  const check = (drifts) => ({ columns: Object.entries(drifts).map(([column, psi]) => ({ column, psi })) });
  const [stored, recent] = [check({ age: 0.01, debt: 0.3 }), check({ age: 0.02, debt: 0.01, spend: 0.9 })];
  const html = toHtml(sourceCard({ source: { dataset: 'loans' }, check: stored, recent, warnings: [] }));
  expect(html.match(/(?<=scope="row">)\w+/g)).toEqual(['spend', 'debt', 'age']);
});

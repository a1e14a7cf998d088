import { expect, test } from 'vitest';
import { dataset, people } from '../../../party/src/kinds/testing/play.ts';
import { recordViews } from '../../../party/src/kinds/testing/views.ts';
import { auc, KNOWN_ROWS, rSquared } from './accuracy.ts';
import { holds, Observer } from './leaks.ts';

// The bank's columns explain half of c linearly, and some of d, but not linearly.
// Masks are fresh, but over this many rows they explain 0.01 of a column by chance less than once in a million runs.
const rows = people(4000).map((row) => ({ ...row, c: row.c + row.a, d: row.d + (row.a ** 3 - 3 * row.a) / 2 }));
const labels = rows.map(({ y }) => Number(y === 'yes'));

async function observersUnder(mode) {
  const datasets = [dataset(rows, ['a', 'b', 'e', 'y'], { label: 'y' }), dataset(rows, ['c', 'd'])];
  const recording = await recordViews(datasets, { labels: mode, aggregation: 'pairwise', maxEpochs: 4 });
  const views = [...recording.parties, recording.coordinator];
  return views.map((view) => new Observer(recording, view, labels, view.party === 0));
}

const leaksOf = (observers) => observers.map((observer) => observer.leak());

test('the measures leave out the known rows', () => {
  const padded = (...values) => Float64Array.of(...Array(KNOWN_ROWS).fill(1), ...values);
  expect(rSquared(padded(1, 2, 4), padded(1, 3, 5))).toBeCloseTo(1 - 2 / 8, 12);
  expect(auc(padded(1, 2, 2, 3), padded(0, 0, 1, 1))).toBe(3.5 / 4);
});

test('under blind labels nobody learns more than its own columns and the cross-products give', async () => {
  const observers = await observersUnder('blind');
  const [holder, partner, coordinator] = leaksOf(observers);
  expect(holder.columns[0].bound).toBeGreaterThan(0.45);
  for (const { columns } of [holder, partner, coordinator]) expect(holds(columns)).toBe(true);
  // Xᵀy is a cross-product, and the first gradient gives it.
  expect(partner.labels.view).toBeCloseTo(partner.labels.bound, 2);
  // The bound is no theorem: with the partner's weights too, the gradients show some of what is not linear.
  expect(observers[0].granted()[1]).toBeGreaterThan(holder.columns[1].bound + 0.05);
});

test("under sealed labels the holder gets its partner's columns", async () => {
  const [holder, partner] = leaksOf(await observersUnder('sealed'));
  for (const { view, bound } of holder.columns) expect([view > 0.999, bound < 0.7]).toEqual([true, true]);
  expect([holds(holder.columns), holds(partner.columns)]).toEqual([false, true]);
});

test('under private labels the scores tell a partner more of the labels than its cross-products do', async () => {
  const [, partner] = leaksOf(await observersUnder('private'));
  expect(holds([partner.labels])).toBe(false);
});

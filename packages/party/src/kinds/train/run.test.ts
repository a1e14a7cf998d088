import { expect, test, vi } from 'vitest';
import { train } from '../../training/train.ts';
import { dataset, lateParts, people, pick, play, threeParties } from '../testing/play.ts';

vi.mock('../../training/train.ts', { spy: true });

const rows = people(200);

/** Parties that all have the labels and hold their rows in one order, which spares the tests the cryptography. */
function cut(own, { label = 'y', ...more } = {}, left = ['a', 'b', 'c'], right = ['d', 'e', 'f']) {
  const extra = more.weight ? [label, more.weight] : [label];
  const input = (columns) => ({ dataset: dataset(own, [...columns, ...extra], { label, ...more }), byPosition: true });
  return { left: input(left), right: input(right) };
}

const weightsOf = ({ outcomes }) => outcomes.flatMap(({ model }) => model.weights.flat());

function expectSameModel(one, other) {
  expect(one.error ?? other.error).toBeUndefined();
  expect(one.summary.objective).toBeCloseTo(other.summary.objective, 6);
  for (const [k, weight] of weightsOf(one).entries()) expect(weight).toBeCloseTo(weightsOf(other)[k], 2);
}

test('each part holds only its own columns, and only the label holder gets labels and measures', async () => {
  const { outcomes, summary } = await play(threeParties(rows), { spec: { holdout: 0.25 }, ...lateParts() });
  const [bank, shop] = outcomes;
  expect(bank.model.label.classes).toEqual(['no', 'yes']);
  expect(bank.result.rows).toEqual({ own: 200, common: 200, train: 150, test: 50 });
  expect(shop.model.encoding.columns.map(({ name }) => name)).toEqual(['c', 'd']);
  expect(JSON.stringify(shop)).not.toMatch(/"(yes|auc|summary|intercepts)"|person-/);
  expect(shop.result.history).toEqual(summary.history);
  // The shop's rows are in reverse, so scores this good show that both held out the same people.
  expect(summary.metrics.test.auc).toBeGreaterThan(0.9);
  expect(summary.alone.test.auc).toBeLessThan(summary.metrics.test.auc - 0.05);
});

test('held-out rows take no part in the statistics of the encoding', async () => {
  const spec = { holdout: 0.5 };
  const powers = rows.slice(0, 40).map((row, i) => ({ ...row, a: 2 ** i }));
  const { outcomes } = await play(cut(powers), { spec });
  const sum = Math.round(outcomes[0].model.encoding.columns[0].mean * 20);
  expect(sum.toString(2).replaceAll('0', '')).toHaveLength(20);
});

test('test files are aligned by their own IDs', async () => {
  const fresh = people(80, { seed: 2 });
  const input = threeParties(rows);
  Object.assign(input.bank, { test: fresh.slice(0, 70) });
  Object.assign(input.shop, { test: pick(fresh.slice(10).toReversed(), 'd', 'c', 'id') });
  Object.assign(input.telco, { test: fresh });
  const { outcomes, summary } = await play(input);
  expect(outcomes.map(({ result }) => result.rows.test)).toEqual([60, 60, 60]);
  expect(summary.metrics.test.auc).toBeGreaterThan(0.9);
});

test.each(['shared', 'sealed'])(
  'under %s labels, a whole weight counts as that many copies of its row',
  async (labels) => {
    const weighted = rows.map((row, i) => ({ ...row, w: 1 + (i % 3) }));
    const copies = weighted.flatMap((row) =>
      Array.from({ length: row.w }, (_, k) => ({ ...row, id: `${row.id}-${k}` })),
    );
    const spec = { standardize: false };
    expectSameModel(
      await play(cut(weighted, { weight: 'w' }), { spec: { ...spec, labels } }),
      await play(cut(copies), { spec }),
    );
  },
);

test('balanced class weights are those that give each class the same total', async () => {
  const skewed = rows.filter((row, i) => row.y === 'no' || i % 4 === 0);
  const sizeOf = (y) => skewed.filter((row) => row.y === y).length;
  const weighted = skewed.map((row) => ({ ...row, w: 1 / sizeOf(row.y) }));
  expectSameModel(
    await play(cut(skewed), { spec: { classWeight: 'balanced' } }),
    await play(cut(weighted, { weight: 'w' })),
  );
});

test.each([true, false])('a label holder needs no columns of its own, with intercept %s', async (intercept) => {
  const spec = { intercept };
  const holder = { dataset: dataset(rows, ['y'], { label: 'y' }) };
  const split = await play({ holder, other: { dataset: dataset(rows, [...'abcdef']) } }, { spec });
  expectSameModel(split, await play(cut(rows), { spec }));
  expect(split.summary.alone.train.auc).toBe(0.5);
});

test('shared labels may be spelt differently at each party', async () => {
  const coded = rows.map((row) => ({ ...row, y: Number(row.y === 'yes') })).toReversed();
  const bank = { dataset: dataset(rows, ['a', 'b', 'c', 'y'], { label: 'y' }) };
  const both = await play({ bank, shop: { dataset: dataset(coded, ['d', 'e', 'f', 'y'], { label: 'y' }) } });
  expect(both.outcomes[1].result.labelMode).toBe('shared');
  expectSameModel(both, await play(cut(rows)));
});

test('warns a party with one column, and every party of a run that stops short', async () => {
  const { outcomes } = await play(cut(rows, {}, ['a', 'b'], ['c']), { spec: { maxEpochs: 1 } });
  expect(outcomes[0].result).toMatchObject({
    converged: false,
    warnings: [expect.stringMatching(/short of the optimum/)],
  });
  expect(outcomes[1].result.warnings).toEqual([expect.stringMatching(/one column/), expect.stringMatching(/short/)]);
});

test("every party takes the label holder's word on convergence, since only the label holder makes the last check", async () => {
  const actual = await vi.importActual('../../training/train.ts');
  const doubted = async (training) => {
    const trained = await actual.train(training);
    return { ...trained, converged: !trained.joint };
  };
  train.mockImplementationOnce(doubted).mockImplementationOnce(doubted);
  const { outcomes } = await play(cut(rows));
  const short = { converged: false, warnings: [expect.stringMatching(/short of the optimum/)] };
  expect(outcomes.map(({ result }) => result)).toMatchObject([short, short]);
});

test('test rows of a class that no training row has are left out of the measures, with a warning', async () => {
  const graded = (own) => own.map((row) => ({ ...row, y: Math.abs(row.amount) < 1 ? 'maybe' : row.y }));
  const known = graded(people(40, { seed: 2 }));
  const testedOn = (test) => {
    const { left, right } = cut(graded(rows));
    return play({ left: { ...left, test }, right: { ...right, test } });
  };
  const { outcomes, summary } = await testedOn(known.toSpliced(5, 0, { ...known[0], id: 'stranger', y: 'never' }));
  expect(outcomes[0].result.warnings).toContainEqual(expect.stringMatching(/leave out 1 of the 41 test rows.*never/));
  expect(summary.metrics.test).toEqual((await testedOn(known)).summary.metrics.test);
});

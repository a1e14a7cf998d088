// Recorded jobs on labels with the same Xᵀy and different spreads.
import { describe, expect, test } from 'vitest';
import { dataset, people, play } from '../testing/play.ts';
import { record } from '../testing/record.ts';

/** Each person has a twin with the same columns, and `apart` moves their labels in opposite directions. */
const twins = (apart) =>
  people(100).flatMap((row) =>
    [-1, 1].map((side) => ({ ...row, id: `${row.id}${side}`, y: 12 + row.amount + side * apart })),
  );
const pair = (rows, more = {}, shared = false) => ({
  bank: { dataset: dataset(rows, ['a', 'b', 'y'], { label: 'y' }), byPosition: true, ...more },
  shop: {
    dataset: dataset(rows, ['c', 'd', ...(shared ? ['y'] : [])], shared ? { label: 'y' } : {}),
    byPosition: true,
    ...more,
  },
});
const numbersIn = (value) =>
  typeof value === 'number' ? value : Object.values(Object(value) === value ? value : {}).flatMap(numbersIn);
const objectives = (history) => history.map(({ objective }) => objective);

describe.each([
  { loss: 'squared', labels: 'private' },
  { loss: 'squared', labels: 'sealed' },
  { loss: 'squared', labels: 'blind' },
  { loss: 'poisson', labels: 'private' },
])('under $loss loss and $labels labels', async (spec) => {
  const runs = [];
  for (const apart of [1, 1.2]) runs.push(await record(pair(twins(apart)), { ...spec, maxEpochs: 2 }));
  const [one, other] = runs;
  const own = one.outcomes[0].result.summary;

  test("a partner's messages do not follow the labels' spread", () => {
    expect(other.outcomes[0].result.history[0].objective).toBeGreaterThan(1.03 * own.history[0].objective);
    const [first, second] = runs.map(({ told }) => numbersIn(told.messages));
    expect(second).toEqual(first.map((value) => expect.closeTo(value, 3)));
  });

  test('a partner gets the change in the objective, and the coordinator the objective itself', () => {
    const changes = objectives(own.history).map((value) => expect.closeTo(value - own.history[0].objective, 6));
    expect(objectives(one.outcomes[1].result.history)).toEqual(changes);
    // Under blind labels, the points on the way are estimates.
    expect(objectives(one.told.points)).toEqual(objectives(own.history).map((value) => expect.closeTo(value, 4)));
    expect(one.outcomes[0].summary).toEqual(own);
  });
});

test('a resumed attempt counts the change from the same start', async () => {
  const first = await play(pair(twins(1), { checkpoints: [] }));
  const { bank, shop } = pair(twins(1));
  const kept = (party) => ({ checkpoints: [first.eventsOf(party, 'checkpoint')[0].bytes] });
  const { told, outcomes } = await record({ bank: { ...bank, ...kept(0) }, shop: { ...shop, ...kept(1) } }, {});
  const change = (all) => all[1].result.history.at(-1).objective;
  expect(told.points[0].epoch).toBe(2);
  expect(change(outcomes)).toBeCloseTo(change(first.outcomes), 5);
});

test('under shared labels, all get the objective as it is', async () => {
  const { outcomes } = await play(pair(twins(1), {}, true));
  expect(outcomes[1].result.history).toEqual(outcomes[0].result.history);
});

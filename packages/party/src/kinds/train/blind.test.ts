import { describe, expect, test } from 'vitest';
import { dataset, people, pick, play } from '../testing/play.ts';

const rows = people(160);
const pair = (own = rows, label = 'y', test = undefined) => ({
  bank: { dataset: dataset(own, ['a', 'b', label], { label }), test: test && pick(test, 'id', 'a', 'b', label) },
  shop: { dataset: dataset(own, ['c', 'd']), test: test && pick(test, 'id', 'c', 'd') },
});
const BLIND = { labels: 'blind', tol: 1e-3 };

test('measures come from rows that were not trained on, whose parts are rounded', async () => {
  const fresh = people(200, { seed: 2 }).slice(160);
  const totals = [];
  const watch = ({ aggregator }) => {
    const ask = aggregator.ask.bind(aggregator);
    aggregator.ask = (...given) => ask(...given).then((total) => totals.push(total.wide) && total);
  };
  const { summary, outcomes } = await play(pair(rows, 'y', [...rows.slice(0, 7), ...fresh]), { spec: BLIND, watch });
  expect([summary.metrics.train, summary.alone.train]).toEqual([{}, {}]);
  expect(summary.metrics.test.auc).toBeGreaterThan(summary.alone.test.auc);
  expect(outcomes[1].result.warnings).toEqual([expect.stringMatching(/^7 of the 47 test rows are training rows/)]);
  expect(totals.at(-1)).toHaveLength(40);
  expect(totals.at(-1).every((score) => Number.isInteger(64 * score))).toBe(true);
});

describe('is refused before the IDs are aligned', () => {
  const graded = rows.map((row) => ({ ...row, grade: row.amount > 1 ? 'high' : row.amount < -1 ? 'low' : 'fair' }));
  test.each([
    [{ l1: 0.1 }, 'y', /--l2 above 0 and no --l1, or --labels sealed/],
    [{ l2: 0 }, 'y', /--l2 above 0/],
    [{ loss: 'poisson' }, 'amount', /--labels sealed/],
    [{ algorithm: 'asysqn-svrg' }, 'y', /--algorithm lbfgs/],
    [{}, 'grade', /--labels sealed/],
  ])('with %j and the label %s', async (spec, label, remedy) => {
    const { error, network } = await play(pair(graded, label), { spec: { ...BLIND, ...spec } });
    expect(error).toMatchObject({ code: 'BAD_COMBINATION', remedy: expect.stringMatching(remedy) });
    expect(network.received(1).map(({ kind }) => kind)).not.toContain('align.points');
  });
});

test("the label holder's own block may not be wide, since its gradients would give it the scores", async () => {
  const { bank, shop } = pair(rows.slice(0, 20));
  const wide = { dataset: dataset(rows.slice(0, 20), ['a', 'b', 'c', 'd', 'e', 'f', 'y'], { label: 'y' }) };
  const spec = { ...BLIND, minSupport: 1 };
  expect((await play({ bank: { ...bank, ...wide }, shop }, { spec })).error).toMatchObject({
    code: 'BLOCK_TOO_WIDE',
    party: 'bank',
  });
});

test('no row is left without a feature of a text column, where a gradient would single it out', async () => {
  const towns = rows.map((row, i) => ({ ...row, c: i === 0 ? 'Hamlet' : i < 40 ? 'Town' : 'City' }));
  const { outcomes } = await play(pair(towns), { spec: { ...BLIND, maxEpochs: 1 } });
  expect(outcomes[1].model.encoding.columns[0]).toMatchObject({ values: ['City'], pooled: ['Hamlet', 'Town'] });
});

// The label modes that take encrypted products, and whatever needs processes.
import { describe, expect, test } from 'vitest';
import { predict, simulate } from '../../packages/colonnade/src/library.entry.ts';
import { pick } from '../../packages/party/src/kinds/testing/play.ts';
import { CASES, EDGES, LOSSES, PENALTIES, ROWS } from '../references/table.ts';
import { denseOptimum, expectPlainRates, objectiveOf } from './plain.ts';
import {
  binsOf,
  expectGlum,
  expectNear,
  expectOptbinning,
  expectStatsmodels,
  federated,
  pooled,
  REFERENCES,
  sum,
  THREE,
  TWO,
} from './runs.ts';

const UNEXAMINED = { maxEpochs: 10 };

describe('weights agree with glum', () => {
  // The tests of bins, below, add row weights under sealed and blind labels.
  test.each([
    ['private', 'logistic, both', 'ridge', 'lbfgs'],
    ['private', 'squared, both', 'net', 'asysqn-svrg'],
    ['private', 'poisson, exposure', 'net', 'asysqn-saga'],
    ['shared', 'logistic, weighted', 'ridge', 'asysqn-svrg'],
    ['shared', 'gamma, weighted', 'net', 'asysqn-svrg'],
    ['shared', 'tweedie 1.2, both', 'ridge', 'asysqn-saga'],
    ['sealed', 'squared, weighted', 'ridge', 'lbfgs'],
    ['sealed', 'poisson, offset', 'ridge', 'lbfgs'],
    ['sealed', 'gamma, weighted', 'net', 'lbfgs'],
    ['sealed', 'tweedie 1.5, exposure', 'net', 'lbfgs'],
    ['blind', 'logistic, both', 'ridge', 'lbfgs'],
  ])('%s labels: %s, %s, %s', async (labels, name, kind, algorithm) => {
    const result = await federated({ ...CASES[name], ...PENALTIES[kind], algorithm }, labels);
    // Blind labels stop at a looser tolerance.
    expectGlum(result, name, kind, labels === 'blind' ? 1e-3 : 1e-4);
  });

  test.each([
    ['gamma, weighted', { threads: 2 }],
    ['logistic, weighted', { solver: 'asyspg', threads: 2 }],
    ['squared, weighted', { solver: 'dsal', threads: 2 }],
    ['logistic, weighted', { solver: 'dsal', workers: 2 }],
  ])('fit: %s, %j', async (name, settings) => {
    expectGlum(await pooled({ ...CASES[name], ...PENALTIES.net, ...settings }), name, 'net', 1e-4);
  });

  // With no penalty, nearly all the work is Newton's examination of weights that are right already. One case has it.
  test.each([
    ['gamma, both', 'cost', 1e9, UNEXAMINED],
    ['tweedie 1.2, both', 'claims', 1e9, UNEXAMINED],
    ['tweedie 1.2, both', 'claims', 1e-9, {}],
  ])('sealed labels: %s, with %s times %d', async (name, label, factor, more) => {
    const rows = ROWS.map((row) => ({ ...row, [label]: factor * row[label] }));
    const { coefficients, models, converged } = await federated(
      { ...CASES[name], rows, l2: 0, tol: 1e-10, ...more },
      'sealed',
    );
    const { original } = coefficients.find(({ feature }) => feature === 'debt');
    expectNear(original / REFERENCES.cases[name].rows.debt[0], 1, 1e-4, 'weight');
    expect(converged).toBe(more !== UNEXAMINED);
    expect(Math.max(...models.shop.weights[0].map(Math.abs))).toBeLessThan(2);
  });
});

test("the parties' predictions include an offset and an exposure that only the label holder has", async () => {
  const { columns, ...task } = CASES['tweedie 1.2, weighted'];
  const party = {
    shop: pick(ROWS.toReversed(), 'id', 'income', 'debt', 'plan'),
    bank: pick(ROWS, 'id', 'age', 'region', 'claims', 'shift', 'years', 'share'),
  };
  const { models } = await simulate({ party, id: 'id', ...task, labels: 'sealed', l2: 0, ...UNEXAMINED });
  const { predictions } = await predict({ model: models, party });
  const means = predictions.slice(0, 3).map(({ prediction }) => prediction);
  expectNear(means, REFERENCES.cases['tweedie 1.2, weighted'].predictions, 1e-3, 'predictions');
});

test("with no penalty, a product's rounding does not run away with a text column's weights", async () => {
  const name = 'logistic, plain';
  // The rounding grows with the rows. On so few, it takes a fine tolerance to make it matter.
  const result = await federated({ ...CASES[name], l2: 0, tol: 1e-9 }, 'private');
  expect(result.converged).toBe(true);
  expect(Math.max(...result.models.shop.weights[0].map(Math.abs))).toBeLessThan(2);
  expectNear(result.objective, (await pooled({ ...CASES[name], l2: 0 })).objective, 1e-9, 'objective');
});

describe('standard errors agree with statsmodels', () => {
  const taskOf = (name, more = {}) => ({ ...CASES[name], l2: 0, tol: 1e-6, inference: true, ...more });
  const all = CASES.binned.columns;
  // The steps are the same in both modes, but under shared labels the holder is always the first party.
  test.each([
    ['private', 'squared, both', 'two parties', TWO, {}],
    ['private', 'poisson, exposure', 'the label holder last', { shop: TWO.shop, bank: TWO.bank }, {}],
    ['private', 'binned', 'the label holder between', { shop: THREE.shop, bank: THREE.bank, telco: THREE.telco }, {}],
    ['private', 'logistic, plain', 'a label holder with no features', { bank: [], shop: all }, {}],
    ['shared', 'no intercept', 'two parties', TWO, {}],
    ['shared', 'logistic, weighted', 'a partner with no features', { ...TWO, telco: [] }, {}],
    ['shared', 'gamma, weighted', '--no-standardize', TWO, { standardize: false }],
    ['shared', 'poisson, both', 'the default penalty', TWO, { l2: 1e-4 }],
  ])('%s labels: %s, with %s', async (labels, name, _, parties, more) => {
    expectStatsmodels(await federated(taskOf(name, more), labels, parties), name, { penalised: more.l2 > 0 });
  });

  test('a column that two parties hold has none, and each is warned', async () => {
    const parties = { bank: ['age', 'debt'], shop: ['income', 'debt'] };
    const { coefficients, warnings } = await federated(taskOf('numbers'), 'shared', parties);
    const known = coefficients.filter(({ stdError }) => stdError);
    expect(known.map(({ feature }) => feature)).toEqual(['age', 'income']);
    for (const { feature, stdError } of known)
      expectNear(stdError / REFERENCES.cases.numbers.rows[feature][1], 1, 0.01);
    expect(warnings.filter((warning) => /No standard error.*"debt"/.test(warning))).toHaveLength(2);
  });
});

describe('bins', () => {
  const columns = Object.values(TWO).flat();
  const binned = { columns, bins: 5, edges: EDGES, l2: 0.01 };

  test.each(['private', 'sealed', 'blind'])(
    '%s labels reach the optimum, and agree with optbinning',
    async (labels) => {
      const task = { ...LOSSES.logistic, ...binned };
      const result = await federated(task, labels);
      const optimum = denseOptimum(result.models, task);
      expectNear(objectiveOf(result.models, task), optimum, 1e-6, 'objective');
      expectNear([result.objective, (await pooled(task)).objective], [optimum, optimum], 1e-6, 'objective');
      expectOptbinning(result);
    },
  );

  test.each([
    ['private', 'squared, offset'],
    ['private', 'poisson, both'],
    ['sealed', 'logistic, weighted'],
    ['sealed', 'gamma, weighted'],
    ['blind', 'squared, weighted'],
  ])('a partner has the plain rates under %s labels: %s', async (labels, name) => {
    const task = { ...CASES[name], ...binned, tol: 1e-7 };
    const result = await federated(task, labels);
    expectNear(objectiveOf(result.models, task), denseOptimum(result.models, task), 1e-6, 'objective');
    expectPlainRates(result, task, 1e-5);
  });

  test.each(['private', 'sealed'])('each of many classes agrees with optbinning under %s labels', async (labels) => {
    const result = await federated({ ...binned, loss: 'softmax', label: 'tier', tol: 1e-3 }, labels);
    // A partner knows the classes only by number.
    const classes = result.models.bank.label.classes;
    const bins = result.bins.map((column) => ({ ...column, class: classes[column.class - 1] ?? column.class }));
    for (const positive of classes) expectOptbinning({ bins }, positive);
  });

  test.each(['private', 'sealed'])('rates undo the flips of --label-epsilon under %s labels', async (labels) => {
    // The bank's copy of a column shows what the shop must find. Flips at ε = 1 would move these rates by 0.27.
    const rows = ROWS.map((row) => ({ ...row, copy: row.income, rich: Number(row.income >= 50_000) }));
    const edges = { income: [50_000], copy: [50_000] };
    const task = { ...binned, rows, edges, columns: ['copy', 'income'], label: 'rich', labelEpsilon: 1, tol: 1e-3 };
    const result = await federated(task, labels, { bank: ['copy'], shop: ['income'] });
    const rates = (column) => binsOf(result, column).bins.map(({ rate }) => rate);
    expectNear(rates('income'), rates('copy'), 1e-5, 'rate');
    expectNear(rates('income'), [0, 1], 0.15, 'debiased rate');
    expect(
      rates('income').every((rate) => rate >= 0 && rate <= 1),
      String(rates('income')),
    ).toBe(true);
    expect(sum(binsOf(result, 'income').bins.map((bin) => bin.rows))).toBe(rows.length);
  });
});

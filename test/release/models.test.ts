import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { start } from '../federation/command.ts';
import { fixture, near } from './fixtures.ts';

const LOSSES = ['logistic', 'squared', 'smoothed-hinge', 'poisson', 'softmax'];
const BY_PARTY = '--party bank=bank.csv --party shop=shop.csv';

const cellsOf = (text) => parse(text, { cast: true });

const FIRST = [
  ...[...LOSSES, 'correntropy', 'auc'].map((loss) => [`fit-${loss}`, 'all.csv']),
  ...LOSSES.map((loss) => [`simulate-${loss}`, 'all.csv']),
  ['simulate-logistic', BY_PARTY],
  ['simulate-softmax', BY_PARTY],
  ['fit-libsvm', 'all.libsvm'],
  ['simulate-libsvm', 'all.libsvm'],
];
const SECOND = [
  ...['fit-scorecard', 'fit-gamma', 'fit-tweedie', 'simulate-large'].map((model) => [model, 'all.csv']),
  ['simulate-scorecard', BY_PARTY],
];

test.concurrent.each([...FIRST.map((row) => [...row, '0.1.0']), ...SECOND.map((row) => [...row, '0.2.0'])])(
  'predict %s %s prints what %s printed',
  async (model, rows, release) => {
    const folder = fixture(`${release}/models`);
    const { status, stdout, stderr } = await start(['predict', model, ...rows.split(' ')], folder).ended;
    expect(status, stderr).toBe(0);
    expect(cellsOf(stdout)).toEqual(near(cellsOf(readFileSync(`${folder}/${model}.csv`, 'utf8'))));
  },
);

import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { start } from '../federation/command.ts';
import { fixture, near } from './fixtures.ts';

const FOLDER = fixture('0.1.0/models');
const LOSSES = ['logistic', 'squared', 'smoothed-hinge', 'poisson', 'softmax'];
const BY_PARTY = '--party bank=bank.csv --party shop=shop.csv';

const cellsOf = (text) => parse(text, { cast: true });

test.concurrent.each([
  ...[...LOSSES, 'correntropy', 'auc'].map((loss) => [`fit-${loss}`, 'all.csv']),
  ...LOSSES.map((loss) => [`simulate-${loss}`, 'all.csv']),
  ['simulate-logistic', BY_PARTY],
  ['simulate-softmax', BY_PARTY],
  ['fit-libsvm', 'all.libsvm'],
  ['simulate-libsvm', 'all.libsvm'],
])('predict %s %s prints what 0.1.0 printed', async (model, rows) => {
  const { status, stdout, stderr } = await start(['predict', model, ...rows.split(' ')], FOLDER).ended;
  expect(status, stderr).toBe(0);
  expect(cellsOf(stdout)).toEqual(near(cellsOf(readFileSync(`${FOLDER}/${model}.csv`, 'utf8'))));
});

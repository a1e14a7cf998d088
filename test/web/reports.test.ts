import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CLASSES } from '../../packages/colonnade/src/services/testing/customers.ts';
import { workspace } from '../federation/command.ts';
import { tableOf } from './people.ts';

const { path, write, run } = workspace();
write('bank.csv', tableOf('bank').replace('outcome', 'arrears_flag'));
write('shop.csv', tableOf('shop'));

/** Each figure that a report could show for the values, without those so round that anything might equal them. */
const figures = (values) => values.map((value) => `>${value.toFixed(4)}<`).filter((text) => !text.endsWith('000<'));

test.each(['private', 'sealed'])('under %s labels, each report holds only what its party may know', async (mode) => {
  const parties = '--party bank=bank.csv --party shop=shop.csv --id id --label arrears_flag';
  const { stdout } = await run(`simulate ${parties} --labels ${mode} --holdout 0.25 --out ${mode} --json`);
  const { metrics, alone, objective } = JSON.parse(stdout);
  const file = (party, name) => readFileSync(path(mode, party, name), 'utf8');
  const weights = (party) => figures(JSON.parse(file(party, 'model.json')).weights[0]);
  const own = {
    bank: [
      ...['arrears_flag', ...CLASSES, 'bank1', 'AUC', 'ROC', 'Lift', 'Calibration', 'bank alone'],
      ...figures([metrics.train, metrics.test, alone.test].flatMap(Object.values)),
      ...weights('bank'),
    ],
    shop: ['shop1', ...weights('shop')],
  };
  for (const [party, other] of [
    ['bank', 'shop'],
    ['shop', 'bank'],
  ]) {
    const report = file(party, 'report.html');
    expect(own[party].filter((secret) => !report.includes(secret))).toEqual([]);
    expect(own[other].filter((secret) => report.includes(secret))).toEqual([]);
    expect(report).not.toContain('person-');
    for (const shown of ['Objective against epochs', objective.toPrecision(6), mode]) expect(report).toContain(shown);
  }
});

test.each([
  ['softmax', (row) => ['red', 'green', 'blue'][row % 3], ['Class', 'green', 'Accuracy']],
  ['squared', (row) => 1e6 * row, ['RMSE', 'Calibration']],
  ['poisson', (row) => row % 5, ['Deviance', 'Calibration']],
])('a report of %s loss shows what fits it', async (loss, label, expected) => {
  write(`${loss}.csv`, ['x,y', ...Array.from({ length: 60 }, (_, row) => `${row % 15},${label(row)}`)].join('\n'));
  await run(`fit ${loss}.csv --label y --loss ${loss} --out ${loss}`);
  const report = readFileSync(path(loss, 'report.html'), 'utf8');
  for (const shown of expected) expect(report).toContain(shown);
  expect(report).not.toMatch(/NaN|undefined|ROC/);
});

test('a column named (intercept) is not taken for the intercept', async () => {
  write('named.csv', ['(intercept),y', ...Array.from({ length: 20 }, (_, row) => `${row},${row % 7}`)].join('\n'));
  await run('fit named.csv --label y --out named');
  const rows = readFileSync(path('named/report.html'), 'utf8').matchAll(
    />([^<]*\(intercept\)[^<]*)<\/bdi><\/th><td.*?<\/td>/g,
  );
  const withBar = [...rows].map(([row, name]) => [name, row.includes('<svg')]);
  expect(Object.fromEntries(withBar)).toEqual({ '`(intercept)`': true, '(intercept)': false });
});

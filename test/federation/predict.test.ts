import { cpSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { fit as fitTable, predict, simulate } from '../../packages/colonnade/src/library.entry.ts';
import { people, pick } from '../../packages/party/src/kinds/testing/play.ts';
import { workspace } from './command.ts';

const { run, path, write, writeCsv } = workspace();
const rows = people(200).map((row) => ({ ...row, customer: row.id, region: row.f > 0 ? 'north' : 'south' }));
const meanLogLoss = (predictions, truth) => {
  const likelihood = ({ probability }, i) => (truth[i].y === 'yes' ? probability : 1 - probability);
  return -predictions.map(likelihood).reduce((sum, p) => sum + Math.log(p), 0) / predictions.length;
};

describe("a model of the parties' own files", () => {
  const party = {
    bank: pick(rows, 'id', 'a', 'b', 'y'),
    shop: pick(rows.toReversed(), 'customer', 'c', 'd', 'region'),
  };
  const trained = {};
  beforeAll(async () => {
    Object.assign(trained, await simulate({ party, id: ['id', 'shop:customer'], label: 'y', out: path('model') }));
  });

  test('scores the same after reloading, with no label, and with columns reordered or added', async () => {
    const { predictions } = await predict({ model: trained.models, party });
    expect(meanLogLoss(predictions, rows)).toBeCloseTo(trained.metrics.train.logLoss, 8);

    writeCsv('bank.csv', rows, ['b', 'e', 'id', 'a']);
    writeCsv('shop.csv', rows.slice(3), ['region', 'd', 'amount', 'c', 'customer']);
    const { status, stdout, stderr } = await run(
      'predict model --party shop=shop.csv --party bank=bank.csv --aggregation pairwise',
    );
    const lines = predictions
      .slice(3)
      .map(({ id, score, prediction, probability }) => [id, score, prediction, probability].join());
    expect(stdout.trimEnd().split(/\r?\n/)).toEqual(['id,score,prediction,probability', ...lines]);
    expect({ status, stderr }).toEqual({
      status: 0,
      stderr: expect.stringMatching(/shop has 197, bank has 200.*3 IDs of bank could not be scored/s),
    });
  });

  test('names a missing column and its party', async () => {
    const lacking = { ...party, shop: pick(rows, 'customer', 'c', 'region') };
    await expect(predict({ model: path('model'), party: lacking })).rejects.toThrow(/^Party shop.*column "d"/);
  });

  test('refuses parts from different jobs, a missing party and a stranger', async () => {
    cpSync(path('model'), path('mixed'), { recursive: true });
    const { shop } = trained.models;
    write('mixed/shop/model.json', JSON.stringify({ ...shop, job: { ...shop.job, id: 'another' } }));
    await expect(predict({ model: path('mixed'), party })).rejects.toThrow(/^Party shop.*different job/);
    await expect(predict({ model: path('model'), party: { bank: rows, telco: rows } })).rejects.toThrow(/^Party telco/);
    await expect(predict({ model: path('model', 'bank'), party })).rejects.toMatchObject({ code: 'MODEL_MISMATCH' });
  });

  test("keeps the label and the other's columns out of a party's folder", () => {
    const files = ['model.json', 'coefficients.csv', 'result.json'].map((file) =>
      readFileSync(path('model/shop', file), 'utf8'),
    );
    expect(files.join()).not.toMatch(/"yes"|"[ab]"|auc|person-/);
    expect(files[1]).toMatch(/region=north/);
  });

  test('keeps the keys that programs read, in its result and its files', () => {
    const keysOf = (object) => Object.keys(object).sort().join(' ');
    const keysIn = (file) => keysOf(JSON.parse(readFileSync(path('model/bank', file), 'utf8')));
    expect(keysOf(trained)).toBe(
      'alone bytes converged epochs evaluation features findings gain history l1 l2 labels lead loss metrics models ' +
        'objective parties psi rounds rows seconds warnings',
    );
    expect(keysIn('result.json')).toBe(
      'converged disclosure epochs evaluation features format history job l1 l2 labels lead loss party rows spec summary ' +
        'version warnings',
    );
    expect(keysIn('model.json')).toBe('encoding format id intercepts job label loss version weights');
  });

  test("a model from fit scores a table, also from a folder that once held a federation's parts", async () => {
    cpSync(path('model'), path('reused'), { recursive: true, preserveTimestamps: true });
    const data = pick(rows, 'id', 'a', 'region', 'y');
    const { metrics } = await fitTable({ data, id: 'id', label: 'y', out: path('reused') });
    const { predictions } = await predict({ model: path('reused'), data: pick(rows, 'region', 'a', 'id') });
    expect(predictions.map(({ id }) => id)).toEqual(rows.map(({ id }) => id));
    expect(meanLogLoss(predictions, rows)).toBeCloseTo(metrics.train.logLoss, 8);
  });
});

// Scoring does not depend on the algorithm, and this one needs the fewest messages.
const CUT = { parties: 2, algorithm: 'lbfgs' };

test('a model of one cut table scores that table, and never writes over it', async () => {
  writeCsv('table.csv', rows, ['y', 'a', 'b', 'c', 'region']);
  const { metrics } = await simulate({ data: path('table.csv'), ...CUT, label: 'y', out: path('cut') });
  const { predictions } = await predict({ model: path('cut'), data: path('table.csv'), out: path('scores.csv') });
  expect(meanLogLoss(predictions, rows)).toBeCloseTo(metrics.train.logLoss, 8);
  expect(readFileSync(path('scores.csv'), 'utf8')).toContain(`\n200,${predictions[199].score},`);
  expect(await run('predict cut table.csv --out table.csv')).toMatchObject({ status: 2 });
});

test('a model of a cut LIBSVM file scores narrower and wider files', async () => {
  const line = ({ y, a, b, c }) => `${y === 'yes' ? 1 : -1} 1:${a} 2:${b} 3:${c}\n`;
  write('sparse', rows.map(line).join(''));
  const { models } = await simulate({ data: path('sparse'), ...CUT, noIntercept: true });
  const [first, second, third] = [...models.party1.weights[0], ...models.party2.weights[0]];
  write('narrower', '1 2:1\n');
  write('wider', '1 1:2 3:1 9:5\n');
  const scoreOf = async (file) => (await predict({ model: models, data: path(file) })).predictions[0].score;
  expect([await scoreOf('narrower'), await scoreOf('wider')]).toEqual([second, 2 * first + third]);
});

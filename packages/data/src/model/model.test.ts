import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import * as data from '../index.ts';
import { expectRefusal, fileOf, scratch } from '../testing/files.ts';

const VERSION_1 = fileURLToPath(new URL('../testing/model-v1.json', import.meta.url));
const VERSION_2 = fileURLToPath(new URL('../testing/model-v2.json', import.meta.url));
const csvOf = (...given) => [...data.predictionsCsv(...given)].join('');

async function scoresOf(model, columns, roles = {}) {
  const table = await data.readTable({ columns }, roles);
  return [...new data.Encoder(model.encoding, table).scores(model, data.allRows(table))];
}

test('a model in format version 1 opens and scores', async () => {
  const model = await data.readModel(VERSION_1);
  expect(await scoresOf(model, { job: ['clerk', null, 'poet', 'new'], age: [60, null, 30, 40] })).toEqual([
    0.25, -1.25, 0.5, -1,
  ]);
});

test('a model in format version 2 opens and scores', async () => {
  const model = await data.readModel(VERSION_2);
  const columns = {
    age: [24, 25, 40, null],
    opened: ['2019-12-31', '2020-01-01', null, '1990-01-01'],
    debt: [40, 50, null, 30],
    prior: [0, 0.5, -2, 0],
    years: [1, 1, 1, Math.E],
  };
  const scores = await scoresOf(model, columns, { offset: 'prior', exposure: 'years' });
  expect(scores).toEqual([-0.625, 0.875, -3.125, 0.875]);
  expect(data.predictions(model, ['a'], Float64Array.of(-Math.log(100)))[0].points).toBeCloseTo(620, 9);
});

test('huge weights give huge cells a finite score, and finite points', async () => {
  const model = { ...(await data.readModel(VERSION_1)), weights: [[-1e308, 0, 0, 0]] };
  const scores = await scoresOf(model, { age: [1e300, -1e300], job: [null, null] });
  expect(scores).toEqual([-1e300, 1e300]);
  const points = { base: 600, odds: 50, double: 1e9 };
  const predictions = data.predictions({ ...model, points }, ['a', 'b'], Float64Array.from(scores));
  expect(predictions.map((one) => one.points)).toEqual([Number.MAX_VALUE, -Number.MAX_VALUE]);
});

test('a written model reads back the same, beside its coefficients', async () => {
  const table = await data.readTable({ columns: { x: [10, 30], '=cmd': ['a', 'b'] } });
  const { encoding } = data.fitEncoding(table, data.allRows(table));
  const label = { name: 'y', loss: 'softmax', classes: ['p', 'q'] };
  const weights = Float64Array.of(5, 1 / 3, 0, 1, -5, 2, 3, 4);
  const model = data.createModel({ loss: 'softmax', label, encoding, outputs: 2, weights, intercept: true });
  const folder = join(scratch, 'new', 'model');
  await data.writeModel(folder, model);

  expect(await data.readModel(folder)).toEqual(model);
  expect(readdirSync(folder).sort()).toEqual(['coefficients.csv', 'model.json']);
  expect(readFileSync(join(folder, 'coefficients.csv'), 'utf8').split('\n').slice(5)).toEqual([
    '(intercept),q,4,14',
    'x,q,-5,-0.5',
    "'=cmd=a,q,2,2",
    "'=cmd=b,q,3,3",
    '',
  ]);
});

test('coefficients in original units give the same score, with or without the intercept', async () => {
  const whole = await data.readModel(VERSION_1);
  for (const model of [whole, { ...whole, intercepts: undefined }]) {
    const original = Object.fromEntries(data.coefficients(model).map((row) => [row.feature, row.original]));
    const [score] = await scoresOf(model, { age: [73], job: ['diver'] });
    expect(original['(intercept)'] + 73 * original.age + original['job=(rare)']).toBeCloseTo(score, 12);
  }
});

test('a failed write leaves the old file and no draft', async () => {
  const folder = join(scratch, 'failing');
  await data.writeAtomically(join(folder, 'file'), 'old');
  function* broken() {
    yield 'new';
    throw new Error('broken');
  }
  await expect(data.writeAtomically(join(folder, 'file'), broken())).rejects.toThrow('broken');
  expect([readdirSync(folder), readFileSync(join(folder, 'file'), 'utf8')]).toEqual([['file'], 'old']);
  await expectRefusal(data.writeAtomically(join(folder, 'file', 'below'), ''), 'FILE_UNWRITABLE');
});

describe('refusals', () => {
  const good = JSON.parse(readFileSync(VERSION_1, 'utf8'));
  const far = { kind: 'binned', of: 'date', name: 'day', edges: [0, 1, 1e9], gap: 0 };
  test.each([
    [
      { encoding: { kind: 'named', columns: [far] }, points: { base: 1, odds: 1, double: 1, means: [0] } },
      'MODEL_INVALID',
      'no date',
    ],
    [{ version: 3 }, 'MODEL_TOO_NEW', 'version 3'],
    [{ format: 'other' }, 'MODEL_INVALID', 'not a Colonnade model'],
    [{ weights: [[1]] }, 'MODEL_INVALID', 'do not match the encoding'],
    [{ weights: [[1, 2, 3, null]] }, 'MODEL_INVALID', 'weights.0.3'],
    [{ intercepts: [] }, 'MODEL_INVALID', 'intercept'],
    [{ label: undefined }, 'MODEL_INVALID', 'label is missing'],
    [{ label: { ...good.label, classes: undefined } }, 'MODEL_INVALID', 'loss'],
    [{ job: { ...good.job, party: 'telco' } }, 'MODEL_INVALID', 'not in the job'],
  ])('%j', (change, code, message) =>
    expectRefusal(data.readModel(fileOf(JSON.stringify({ ...good, ...change }))), code, message),
  );

  test('half a file, and an empty folder', async () => {
    await expectRefusal(data.readModel(fileOf('{"format":')), 'MODEL_INVALID', 'JSON');
    mkdirSync(join(scratch, 'empty'));
    await expectRefusal(data.readModel(join(scratch, 'empty')), 'FILE_UNREADABLE', 'model.json');
  });

  test('weights that are not finite make no model', () =>
    expectRefusal(() => data.createModel({ ...good, outputs: 1, weights: Float64Array.of(Number.NaN) }), 'DIVERGED'));
});

describe('predictions', () => {
  const modelOf = (loss, classes) => ({ loss, label: { name: 'y', loss, classes } });

  test.each([
    ['logistic', ['-1', '+1'], 'id,score,prediction,probability\na,0,-1,0.5\nb,800,+1,1\n'],
    ['smoothed-hinge', ['no', 'yes'], 'id,score,prediction\na,0,no\nb,800,yes\n'],
    ['squared', undefined, 'id,score,prediction\na,0,0\nb,800,800\n'],
  ])('%s', (loss, classes, csv) =>
    expect(csvOf(modelOf(loss, classes), ['a', 'b'], Float64Array.of(0, 800))).toBe(csv),
  );

  test('poisson predicts the count', () => {
    expect(data.predictions(modelOf('poisson'), ['a'], Float64Array.of(1))).toEqual([
      { id: 'a', score: 1, prediction: Math.E },
    ]);
  });

  test('softmax gives a probability for each class', () => {
    const scores = Float64Array.of(1000, 0, 0, 2000);
    expect(csvOf(modelOf('softmax', ['van', '__proto__']), ['a', 'b'], scores)).toBe(
      'id,prediction,probability_van,probability___proto__\na,van,1,0\nb,__proto__,0,1\n',
    );
  });

  test('text stays text in a spreadsheet', () => {
    const ids = ['=1+1', '@SUM(A1)', '-2+3', '+A1', 'a,"b"\n=c', 'x;=1', '007'];
    const rows = parse(csvOf(modelOf('squared'), ids, new Float64Array(7).fill(-1)), {
      columns: true,
      delimiter: [',', ';'],
    });
    expect(rows.map((row) => row.id)).toEqual(["'=1+1", "'@SUM(A1)", "'-2+3", "'+A1", ...ids.slice(4)]);
    expect(rows[0].score).toBe('-1');
  });
});

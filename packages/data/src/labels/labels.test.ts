import { describe, expect, test } from 'vitest';
import { allRows, codeLabels, evaluateScores, fitLabels, readTable, rowWeights } from '../index.ts';
import { expectRefusal, read } from '../testing/files.ts';

const tableOf = (cells) =>
  read(
    `y,x\n${cells
      .split(' ')
      .map((cell) => `${cell},1\n`)
      .join('')}`,
    { label: 'y' },
  );

async function fitted(cells, options) {
  const table = await tableOf(cells);
  const { coding, outputs, warnings } = fitLabels(table, allRows(table), options);
  return { ...coding, coding, outputs, warnings, labels: [...codeLabels(coding, table, allRows(table))] };
}

test.each([
  '1 0 1',
  '+1 -1 1',
  '2 1 2.0',
  'Yes no YES',
  'TRUE False true',
  'y n y',
  'ja nein ja',
  'default no default',
])('%s is positive, negative, positive, in its own spelling', async (cells) => {
  const classes = cells.split(' ').slice(0, 2).reverse();
  expect(await fitted(cells)).toMatchObject({ loss: 'logistic', classes, labels: [1, -1, 1], warnings: [] });
});

test('other words get a warning, which --positive settles', async () => {
  expect(await fitted('bad good')).toMatchObject({
    labels: [-1, 1],
    warnings: [expect.stringContaining('--positive')],
  });
  expect(await fitted('bad good', { positive: 'BAD' })).toMatchObject({ labels: [1, -1], warnings: [] });
  expect(await fitted('1 2', { positive: '1.0' })).toMatchObject({ labels: [1, -1], classes: ['2', '1'] });
});

test.each([
  ['van bus car Bus', undefined, { loss: 'softmax', classes: ['bus', 'car', 'van'], outputs: 3, labels: [2, 0, 1, 0] }],
  ['10 2 3', undefined, { loss: 'squared', labels: [10, 2, 3] }],
  ['10 2 3', 'softmax', { classes: ['2', '3', '10'], labels: [2, 0, 1] }],
  ['+1 -1', 'squared', { classes: ['-1', '+1'], labels: [1, -1] }],
  ['0 1', 'squared', { labels: [0, 1] }],
  ['0 1', 'poisson', { labels: [0, 1] }],
  ['0 1', 'smoothed-hinge', { labels: [-1, 1] }],
])('%s under %s loss', async (cells, loss, expected) => expect(await fitted(cells, { loss })).toMatchObject(expected));

test.each([
  ['yes Yes', {}, 'LABEL_ONE_CLASS', '"yes"'],
  ['1 NA 0', {}, 'LABEL_INVALID', 'missing on line 3'],
  ['1 inf 0', {}, 'VALUE_NOT_FINITE', 'line 3'],
  ['1 0 1 0 maybe', {}, 'STRAY_VALUE', 'line 6'],
  ['1 2 3', { loss: 'logistic' }, 'LABEL_INVALID', 'two classes'],
  ['a b c', { loss: 'squared' }, 'LABEL_INVALID', 'needs numbers'],
  ['1 -2 3', { loss: 'poisson' }, 'LABEL_INVALID', 'line 3 of f is negative'],
  ['a b', { positive: 'c' }, 'LABEL_INVALID', '--positive'],
  ['a b c', { positive: 'c' }, 'LABEL_INVALID', '--positive'],
])('%s with %j is refused', (cells, options, code, message) => expectRefusal(fitted(cells, options), code, message));

test('a third number in a label gets a warning, which --loss settles', async () => {
  expect((await fitted('0 1 0 1 11')).warnings).toEqual([expect.stringMatching(/"11".*--loss/)]);
  expect((await fitted('0 1 0 1 11', { loss: 'squared' })).warnings).toEqual([]);
});

test('only the given rows count', async () => {
  const table = await tableOf('1 NA 0 1');
  expect(fitLabels(table, Int32Array.of(0, 2)).coding.classes).toEqual(['0', '1']);
  await expectRefusal(() => fitLabels(table, Int32Array.of(0, 3)), 'LABEL_ONE_CLASS');
  await expectRefusal(async () => fitLabels(await read('x,y\n1,2\n'), Int32Array.of(0)), 'LABEL_MISSING', '--label');
});

test("a test file's labels take the training file's coding", async () => {
  const { coding } = await fitted('yes no', { positive: 'no' });
  const code = async (cells) => [...codeLabels(coding, await tableOf(cells), Int32Array.of(0, 1))];
  expect(await code('NO no')).toEqual([1, 1]);
  expect(await code('1 0')).toEqual([-1, 1]);
  await expectRefusal(code('no perhaps'), 'LABEL_INVALID', '"perhaps" on line 3');
});

describe('weights', () => {
  async function weigh(y, w, classWeight) {
    const table = await readTable({ columns: w ? { y, w } : { y } }, { label: 'y', weight: w && 'w' });
    const weights = rowWeights(fitLabels(table, allRows(table)).coding, table, allRows(table), classWeight);
    return weights && Array.from(weights, (weight) => Number(weight.toFixed(9)));
  }

  test('have a mean of 1, and balanced classes weigh alike', async () => {
    expect(await weigh([0, 1])).toBeUndefined();
    expect(await weigh([1.5, 2, 3, 4], [2, 0, 4, 10])).toEqual([0.5, 0, 1, 2.5]);
    expect(await weigh([0, 0, 0, 0, 1], undefined, 'balanced')).toEqual([0.625, 0.625, 0.625, 0.625, 2.5]);
    expect(await weigh([0, 0, 1], [1, 3, 9], 'balanced')).toEqual([0.375, 1.125, 1.5]);
  });

  test('bad ones are refused', async () => {
    await expectRefusal(weigh([0, 1], [1, -1]), 'WEIGHT_INVALID', 'row 2 of the table is negative');
    await expectRefusal(weigh([0, 1], [null, 1]), 'WEIGHT_INVALID', 'missing');
    await expectRefusal(weigh([0, 1], [0, 1]), 'WEIGHT_INVALID', 'one class');
    await expectRefusal(weigh([1, 2, 3], undefined, 'balanced'), 'BAD_OPTION', 'classes');
  });
});

test.each([
  ['1 0', 'logistic', 'auc ks logLoss accuracy precision recall f1 deviance'],
  ['1 0', 'smoothed-hinge', 'auc ks accuracy precision recall f1'],
  ['1 -1', 'squared', 'auc ks accuracy precision recall f1 rmse mae r2 deviance'],
  ['1 0', 'squared', 'rmse mae r2 deviance'],
  ['1 0', 'poisson', 'rmse mae r2 deviance'],
  ['1 0', 'softmax', 'logLoss accuracy precision recall f1 deviance'],
])('%s under %s loss is measured by %s', async (cells, loss, names) => {
  const { coding, labels, outputs } = await fitted(cells, { loss });
  const { measures, confusion } = evaluateScores(coding, Float64Array.from(labels), new Float64Array(2 * outputs));
  expect(Object.keys(measures).join(' ')).toBe(names);
  expect(confusion?.classes).toEqual(coding.classes);
});

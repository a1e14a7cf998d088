import { Heap, Random } from '@colonnade/numerics';
import { describe, expect, test } from 'vitest';
import { allRows, Encoder, featureFinder, fitEncoding, readTable } from '../index.ts';
import { expectRefusal, read, rowsOf } from '../testing/files.ts';
import { featureNames } from './encoding.ts';

const tableOf = (columns, options) => readTable({ columns }, options);
const repeat = (counts) => Object.entries(counts).flatMap(([value, times]) => Array(times).fill(value));
const near = (rows) => rows.map((row) => row.map((value) => expect.closeTo(value, 10)));

function encode(table, options, rows = allRows(table)) {
  const { encoding, warnings } = fitEncoding(table, rows, options);
  const apply = (other, layout) => rowsOf(new Encoder(encoding, other).matrix(new Heap(), allRows(other), layout));
  return { encoding, warnings, names: featureNames(encoding), rows: apply(table), apply };
}

describe('numbers', () => {
  test('gaps take the mean, before the deviation is measured', async () => {
    const table = await tableOf({ x: [1, null, 5, null] });
    expect(encode(table).rows).toEqual(near([[-Math.SQRT2], [0], [Math.SQRT2], [0]]));
    expect(encode(table, { standardize: false }).rows).toEqual([[1], [3], [5], [3]]);
  });

  test('statistics come from the training rows alone', async () => {
    const { rows, names } = encode(await tableOf({ x: [1, 100, 3], t: ['a', 'new', 'b'] }), {}, Int32Array.of(2, 0));
    expect(names).toEqual(['x', 't=a', 't=b']);
    expect(rows).toEqual([
      [-1, 1, 0],
      [98, 0, 0],
      [1, 0, 1],
    ]);
  });

  test.each([
    [1e6, 0],
    [1e-6, 0],
    [1e300, 0],
    [1e-300, 0],
    [1, 1e12],
  ])('times %d plus %d changes nothing', async (factor, shift) => {
    const x = [3, -1, 4, 1, -5, 9, null, 3];
    const changed = x.map((value) => (value === null ? null : value * factor + shift));
    expect(encode(await tableOf({ x: changed })).rows).toEqual(near(encode(await tableOf({ x })).rows));
  });
});

test('constant, empty and unique columns are dropped with a warning', async () => {
  const columns = {
    a: [0.1, 0.1, null, 0.1],
    b: [...'xxxx'],
    c: Array(4).fill(null),
    name: [...'pqrs'],
    d: ['x', null, 'x', 'x'],
  };
  const { names, warnings } = encode(await tableOf(columns));
  expect(names).toEqual(['d=x', 'd=(missing)']);
  expect(warnings).toEqual([
    expect.stringMatching(/constant.*"a", "b", "c"/),
    expect.stringMatching(/every row.*"name"/),
  ]);
});

describe('min-support', () => {
  test('pools rare values, and a new value sets no feature', async () => {
    const { names, apply } = encode(await tableOf({ t: repeat({ a: 5, b: 3, c: 2, d: 1 }) }), { minSupport: 3 });
    expect(names).toEqual(['t=a', 't=b', 't=(rare)']);
    expect(apply(await tableOf({ t: ['d', 'b', 'new', null] }))).toEqual([
      [0, 0, 1],
      [0, 1, 0],
      [0, 0, 0],
      [0, 0, 0],
    ]);
  });

  test('drops a pool that is itself rare', async () => {
    const { names, warnings } = encode(await tableOf({ t: repeat({ a: 5, b: 3, c: 2 }) }), { minSupport: 3 });
    expect([names, warnings]).toEqual([['t=a', 't=b'], [expect.stringContaining('Rare values')]]);
  });

  test('can fill such a pool with the next rarest value, so that every row sets a feature', async () => {
    const table = await tableOf({ t: repeat({ a: 4, b: 3, c: 5, d: 1 }) });
    const { names, warnings, apply } = encode(table, { minSupport: 3, fillPool: true });
    expect([names, warnings]).toEqual([['t=a', 't=c', 't=(rare)'], []]);
    expect(apply(table).map((row) => row.reduce((sum, x) => sum + x))).toEqual(Array(13).fill(1));
  });

  test('drops a column that differs from its commonest value too seldom', async () => {
    const columns = { few: repeat({ 1: 2, 7: 8 }), enough: repeat({ 1: 2, 2: 1, 7: 7 }), text: repeat({ a: 8, b: 2 }) };
    const { names, warnings } = encode(await tableOf(columns), { minSupport: 3 });
    expect([names, warnings]).toEqual([['enough'], [expect.stringMatching(/fewer than 3 rows.*"few", "text"/)]]);
  });

  test('zeroes the LIBSVM columns that a plain count would drop', async () => {
    const random = new Random(1);
    const rates = [0, 0.01, 0.02, 0.03, 0.5, 0.97, 0.98, 0.99, 1];
    const matrix = Array.from({ length: 200 }, () =>
      [0, 2].flatMap((other) => rates.map((rate) => (random.uniform() < rate ? 1 : other))),
    );
    const table = await read(
      matrix.map((row) => `1 ${row.map((value, k) => `${k + 1}:${value}`).join(' ')}\n`).join(''),
    );
    for (const minSupport of [1, 4]) {
      const ones = matrix[0].map((_, k) => matrix.filter((row) => row[k] === 1).length);
      const kept = ones.map((times) => Math.min(times, 200 - times) >= minSupport);
      expect(encode(table, { minSupport }).rows).toEqual(
        matrix.map((row) => row.map((value, k) => (kept[k] ? value : 0))),
      );
    }
  });
});

describe('the encoder', () => {
  const random = new Random(2);
  const column = (make) => Array.from({ length: 30_000 }, make);
  const columns = {
    x: column(() => random.normal()),
    t: column(() => `v${random.below(12)}`),
    z: column(() => random.below(9)),
  };

  test('dense, sparse and scores agree, for any rows in any order', async () => {
    const table = await tableOf(columns);
    const { encoding, rows: all } = encode(table);
    const encoder = new Encoder(encoding, table);
    const rows = random.permutation(table.rows).subarray(0, 9000);
    const expected = Array.from(rows, (row) => [...all[row], 1]);
    for (const layout of ['dense', 'sparse']) {
      expect(rowsOf(encoder.matrix(new Heap(), rows, { intercept: true, layout })).join()).toBe(expected.join());
    }
    const model = { weights: [0, 1].map(() => all[0].map(() => random.normal())), intercepts: [0.5, -2] };
    const scores = encoder.scores(model, rows);
    expect(scores[9000 + 8999]).toBeCloseTo(
      model.weights[1].reduce((sum, w, k) => sum + w * expected[8999][k], -2),
      12,
    );
    expect([...encoder.scores(model, rows.subarray(8999))]).toEqual([scores[8999], scores[9000 + 8999]]);
  });

  test('chooses its layout by density, and takes no features or no rows', async () => {
    const shapeOf = async (names, rows = Int32Array.of(0, 1)) => {
      const table = await tableOf(columns, { drop: ['x', 't', 'z'].filter((name) => !names.includes(name)) });
      const { storage } = new Encoder(fitEncoding(table, allRows(table)).encoding, table).matrix(new Heap(), rows);
      return [storage.kind, storage.rows, storage.columns];
    };
    expect(await shapeOf('xz')).toEqual(['dense', 2, 2]);
    expect(await shapeOf('xt')).toEqual(['sparse', 2, 13]);
    expect(await shapeOf('')).toEqual(['dense', 2, 0]);
    expect(await shapeOf('x', new Int32Array())).toEqual(['dense', 0, 1]);
  });

  test('matches columns by name, and names one that is missing', async () => {
    const { apply } = encode(await tableOf({ x: [1, 3], t: ['a', 'b'] }));
    expect(apply(await tableOf({ extra: [9], T: ['b'], x: [3] }))).toEqual([[1, 0, 1]]);
    await expectRefusal(async () => apply(await tableOf({ x: [1] })), 'COLUMN_MISSING', '"t"');
    await expectRefusal(async () => apply(await tableOf({ x: ['much'], t: ['a'] })), 'STRAY_VALUE', 'row 1');
  });

  test('bridges a table that was read with no model at hand', async () => {
    const { apply } = encode(
      await tableOf({ code: ['01', '02', '01'], flag: ['True', 'False', 'True'] }, { categorical: ['code'] }),
    );
    expect(apply(await tableOf({ code: ['02', null], flag: ['TRUE', false] }))).toEqual([
      [0, 1, 0, 1],
      [0, 0, 1, 0],
    ]);
  });

  test('finds features by name', async () => {
    const { encoding } = encode(await tableOf({ x: [1, 3], t: ['a', 'b'] }));
    expect(['x', 'T', 't=b', 'T=A', 'none'].map(featureFinder(encoding))).toEqual([[0], [1, 2], [2], [1], []]);
    const indexed = encode(await read('1 1:1\n-1 3:1\n')).encoding;
    expect([0, '1', 3, 4, 'x', '2.0e+00', '1.000'].map(featureFinder(indexed))).toEqual([
      [],
      [0],
      [2],
      [],
      [],
      [1],
      [],
    ]);
  });
});

import { Heap } from '@colonnade/numerics';
import { expect, test } from 'vitest';
import { allRows, cutTable, describeTable, Encoder, fitEncoding, idHint, idsOf, planCut, takeRows } from '../index.ts';
import { contentOf, expectRefusal, read, rowsOf } from '../testing/files.ts';

const CSV = 'id,a,b,c,y,w\né,1,x,3,no,1\n07,4,,6,yes,2\n';
const OPTIONS = { id: 'id', label: 'y', weight: 'w' };

function encoded(table, training = table) {
  return rowsOf(
    new Encoder(fitEncoding(training, allRows(training)).encoding, table).matrix(new Heap(), allRows(table)),
  );
}

test("a cut holds its own columns only, and fits a test file's", async () => {
  const table = await read(CSV, OPTIONS);
  const [first, second] = planCut(table, 2);
  expect(Object.keys(contentOf(cutTable(table, first, { label: true })))).toEqual(['id', 'y', 'w', 'a', 'b']);
  expect(contentOf(cutTable(table, second, { label: false }))).toEqual({ id: ['é', '07'], c: [3, 6] });
  expect(contentOf(cutTable(await read('C,b,a\n1,2,3\n'), second, { label: true }))).toEqual({ C: [1] });
  await expectRefusal(() => planCut(table, 4), 'COLUMNS_TOO_FEW', '3 feature columns for 4 parties');
});

test('the cuts of a LIBSVM file join up to the whole', async () => {
  const table = await read('1 1:1 3:3 5:5\n-1\n-1 2:2 4:4 7:7\n');
  const narrow = await read('1 1:9 4:8\n');
  const cuts = planCut(table, 3);
  const part = (whole, cut) => encoded(cutTable(whole, cut, { label: false }), cutTable(table, cut, { label: false }));
  expect(cuts.map((cut) => part(table, cut)[2])).toEqual([
    [0, 2, 0],
    [4, 0],
    [0, 7],
  ]);
  expect(cuts.map((cut) => part(narrow, cut)[0])).toEqual([
    [9, 0, 0],
    [8, 0],
    [0, 0],
  ]);
});

test('rows are taken in their given order', async () => {
  const taken = takeRows(await read(CSV, OPTIONS), Int32Array.of(1, 0));
  expect(contentOf(taken)).toEqual({
    id: ['07', 'é'],
    y: ['yes', 'no'],
    w: [2, 1],
    a: [4, 1],
    b: [null, 'x'],
    c: [6, 3],
  });
  expect([...taken.lines]).toEqual([3, 2]);
  const sparse = await read('1 1:1\n-1\n-1 1:2 2:3\n');
  expect(encoded(takeRows(sparse, Int32Array.of(2, 0)), sparse)).toEqual([
    [2, 3],
    [1, 0],
  ]);
  expect(idsOf(sparse)).toEqual(['1', '2', '3']);
});

test('a description says how each column was read', async () => {
  const table = await read('when;t;y;junk\n31.12.2025;a;no;\n;;yes;\n01.01.2025;a;no;\n', {
    label: 'y',
    drop: ['junk'],
  });
  expect(describeTable(table)).toEqual({
    format: 'csv',
    gzip: false,
    encoding: 'utf-8',
    separator: ';',
    headerLine: 1,
    dateOrder: 'dmy',
    rows: 3,
    features: 3,
    label: { loss: 'logistic', classes: ['no', 'yes'] },
    warnings: [],
    columns: [
      { name: 'y', role: 'label', kind: 'text', missing: 0, distinct: 2 },
      { name: 'when', role: 'feature', kind: 'date', missing: 1, min: '2025-01-01', max: '2025-12-31', features: 1 },
      { name: 't', role: 'feature', kind: 'text', missing: 1, distinct: 1, features: 2 },
      { name: 'junk', role: 'ignored' },
    ],
  });
});

test('a hint names why IDs do not match, and quotes none', () => {
  expect(idHint(['0042', '9'], ['42', '9'])).toMatch('leading zeros');
  expect(idHint(['ab42'], ['AB42'])).toMatch('letter case');
  expect(idHint(['42.0'], ['42'])).toMatch('decimal ending');
  expect(idHint(['1'], ['2'])).toBeUndefined();
  expect(idHint(['0042', 'x42'])).toMatch(/leading zeros.*letter case/);
  expect(idHint(['0042', 'x42'])).not.toMatch('42');
});

import { gzipSync } from 'node:zlib';
import { Heap } from '@colonnade/numerics';
import { expect, test } from 'vitest';
import { Encoder } from '../../encoding/encoder.ts';
import { fitEncoding } from '../../encoding/fit.ts';
import { allRows } from '../../table/table.ts';
import { expectRefusal, read, rowsOf } from '../../testing/files.ts';

function encode(table, training = table) {
  const encoder = new Encoder(fitEncoding(training, allRows(training)).encoding, table);
  return { rows: rowsOf(encoder.matrix(new Heap(), allRows(table))), warnings: encoder.warnings };
}

const clean = '+1 1:0.5 3:-2\n-1\n-1 2:1e3\n';

test.each([
  ['clean', clean],
  ['gzipped', gzipSync(clean)],
  ['zero-based', '1 0:0.5 2:-2\n-1\n-1 1:1000\n'],
  ['unsorted', '1 3:-2 2:0 1:.5\n-1\n-1 2:1000'],
  ['comments', '# made up, 1:2\n1 1:0.5 3:-2 # a:b\n-1#\n\n-1 2:1000\n'],
  ['qid', '1 qid:7 1:0.5 3:-2\n-1 qid:7\n-1 qid:8 2:1000\n'],
  ['tabs and CR LF', '\uFEFF 1.0\t1:0.5\t3:-2 \r\n-1 \r\n-1  2:1000\r\n'],
])('%s', async (_, content) => {
  const table = await read(content);
  expect([...table.label.values]).toEqual([1, -1, -1]);
  expect(encode(table).rows).toEqual([
    [0.5, 0, -2],
    [0, 0, 0],
    [0, 1000, 0],
  ]);
});

test('a test file may be narrower, wider or unlabelled', async () => {
  const training = await read(clean);
  expect(encode(await read('1 1:4\n'), training)).toEqual({ rows: [[4, 0, 0]], warnings: [] });
  const wider = await read('2:4 9:1\n');
  expect(wider.label).toBeUndefined();
  expect(encode(wider, training)).toEqual({ rows: [[0, 4, 0]], warnings: [expect.stringContaining('1 value')] });
});

test('a zero-based model reads a test file that lacks index 0', async () => {
  expect(encode(await read('1 1:4\n'), await read('1 0:1\n-1 1:1\n')).rows).toEqual([[0, 4]]);
});

test.each([
  ['1 2:x', 'LINE_MALFORMED'],
  ['1 2', 'LINE_MALFORMED'],
  ['1 2:', 'LINE_MALFORMED'],
  ['1 -2:1', 'LINE_MALFORMED'],
  ['1 2:1,5', 'LINE_MALFORMED'],
  ['1 2:1 2:3', 'LINE_MALFORMED'],
  ['1,2 3:1', 'LINE_MALFORMED'],
  ['spam 3:1', 'LINE_MALFORMED'],
  ['1 2:nan', 'VALUE_NOT_FINITE'],
  ['1 2:1e999', 'VALUE_NOT_FINITE'],
  ['inf 2:1', 'VALUE_NOT_FINITE'],
  ['1 99999999999:1', 'INPUT_TOO_LARGE'],
])('%s is refused with its line', async (line, code) => {
  await expectRefusal(read(`${clean}${line}\n`), code, 'Line 4 of f');
  await expectRefusal(read(`${line}\n${clean}`), code, 'Line 1 of f');
});

test('times in a TSV file are not pairs', async () => {
  expect((await read('shop\topens\n1\t9:30\n2\t10:00\n')).source.format).toBe('csv');
});

test('it has no named columns', () => expectRefusal(read(clean, { id: 'id' }), 'COLUMN_MISSING', 'LIBSVM'));

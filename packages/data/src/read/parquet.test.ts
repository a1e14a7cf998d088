import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { contentOf, expectRefusal, read } from '../testing/files.ts';
import { parquetOf } from '../testing/parquet.ts';

const ID = { id: 'id' };
const fixed = (bytes) => ({ type: 'FIXED_LEN_BYTE_ARRAY', type_length: bytes });
const decimals = (storage, precision, scale, data) => ({
  ...storage,
  converted_type: 'DECIMAL',
  precision,
  scale,
  data,
});

describe('pages', () => {
  const file = readFileSync(new URL('../testing/pages.parquet', import.meta.url));
  const changed = (at, byte) => Buffer.from(file).fill(byte, at, at + 1);

  test('are read with their checksums, and in LZ4 though they are empty', async () => {
    expect(contentOf(await read(file))).toEqual({ word: ['north', 'south'], gaps: [null, null] });
  });

  test('a changed cell is refused', () =>
    expectRefusal(read(changed(file.indexOf('north'), 'f')), 'FILE_DAMAGED', 'checksum'));

  test('a header that lacks the size of its levels is refused', () => {
    const plain = parquetOf({ x: { type: 'DOUBLE', data: [1, null, 3] } });
    // After the counts of values, gaps and rows, the struct ends early.
    const counts = plain.indexOf(Buffer.of(0x15, 6, 0x15, 2, 0x15, 6));
    return expectRefusal(read(plain.fill(0, counts + 8, counts + 9)), 'FILE_DAMAGED', "page's sizes");
  });
});

test('an interval must be dropped', async () => {
  const wait = { ...fixed(12), converted_type: 'INTERVAL', data: [null] };
  const file = parquetOf({ x: { type: 'DOUBLE', data: [1] }, wait });
  await expectRefusal(read(file), 'STRAY_VALUE', /"wait".*--drop/);
  expect(contentOf(await read(file, { drop: ['wait'] }))).toEqual({ x: [1] });
});

describe('a decimal', () => {
  test.each([
    [9, 0, { type: 'INT32' }, 10n ** 8n],
    [18, 0, { type: 'INT64' }, 10n ** 17n],
    [18, 2, { type: 'INT64' }, 10n ** 15n],
    [20, 0, fixed(9), 10n ** 19n],
    [38, 0, fixed(16), -(10n ** 37n)],
    [38, 18, fixed(16), 5n],
    [60, 0, { type: 'BYTE_ARRAY' }, 10n ** 59n],
  ])('of precision %i and scale %i is an exact ID', async (precision, scale, storage, first) => {
    const ids = [first, first + 1n, first + 2n];
    const units = ids.map((id) => id * 10n ** BigInt(scale));
    const file = parquetOf({ id: decimals(storage, precision, scale, units), x: { type: 'DOUBLE', data: [1, 2, 3] } });
    expect(contentOf(await read(file, ID)).id).toEqual(ids.map(String));
  });

  test.each([2, 18, 30])('of scale %i is the number that a CSV file gives, and may stand for a gap', async (scale) => {
    const units = [30n, -99_900n, 123_457n].map((cents) => cents * 10n ** BigInt(scale - 2));
    const file = parquetOf({ x: decimals(fixed(16), 38, scale, [...units, null]) });
    expect(contentOf(await read(file, { missing: ['-999'] })).x).toEqual([0.3, null, 1234.57, null]);
    expect(contentOf(await read(file, { categorical: ['x'] })).x).toEqual(['0.3', '-999', '1234.57', null]);
  });
});

describe.each([fixed(2), { type: 'BYTE_ARRAY' }])('bytes in a $type', (storage) => {
  const fileOf = (...hex) => {
    const column = { ...storage, data: hex.map((digits) => Buffer.from(digits, 'hex')) };
    return parquetOf({ id: column, code: column });
  };

  test('are hexadecimal, even those that are printable by chance', async () => {
    expect(contentOf(await read(fileOf('4142', '00ff', '1e10'), ID))).toEqual({
      id: ['4142', '00ff', '1e10'],
      code: ['0x4142', '0x00ff', '0x1e10'],
    });
  });

  test('are text where all are', async () => {
    expect(contentOf(await read(fileOf('4142', 'c3a9'), ID)).id).toEqual(['AB', 'é']);
  });
});

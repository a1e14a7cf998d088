import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { contentOf, expectRefusal, read } from '../testing/files.ts';
import { zipOf } from '../testing/zip.ts';
import { zstdOf } from '../testing/zstd.ts';

const ID = { id: 'id' };
const CSV = 'id,x\n1,10\n2,20\n';
const CONTENT = { id: ['1', '2'], x: [10, 20] };
const latin = (text) => Buffer.from(text, 'latin1');

describe('JSON Lines', () => {
  const LINES = `{"id": 12345678901234567891, "x": 1.234, "ok": true, "tags": [1]}\r
\r
{"ok": null, "id": 12345678901234567892, "x": NaN, "constructor": "a \\": 1234567890123456789 NaN"}
{"id": "007", "ok": false, "x": 2e3}`;

  test.each(['utf8', 'utf16le'])('in %s, with a byte-order mark', async (encoding) => {
    const table = await read(Buffer.from(`\uFEFF${LINES}`, encoding), { ...ID, drop: ['tags'] });
    expect(contentOf(table)).toEqual({
      id: ['12345678901234567891', '12345678901234567892', '007'],
      x: [1.234, null, 2000],
      ok: ['true', null, 'false'],
      constructor: [null, 'a ": 1234567890123456789 NaN', null],
    });
    expect([table.source.format, ...table.lines]).toEqual(['jsonl', 1, 3, 4]);
  });

  test.each([
    ['a list', LINES, 'STRAY_VALUE', /"tags".*line 1 of f.*--drop/],
    ['an object as the ID', '{"id":{"$oid":"a"}}', 'STRAY_VALUE', '"id" holds a list or an object'],
    ['a line with no ID', '{"id":1}\n{"x":1}', 'ID_EMPTY', 'line 2 of f'],
    ['a line cut short', '{"id":1}\n{"id":', 'LINE_MALFORMED', 'Line 2 of f'],
    ['a long line cut short', `{"id":"${'\\"'.repeat(1e6)}`, 'LINE_MALFORMED', 'Line 1 of f'],
    ['a line that is no object', '{"id":1}\n[2]', 'LINE_MALFORMED', 'Line 2 of f'],
    ['Infinity', '{"id":1,"x":1}\n{"id":2,"x":-Infinity}', 'VALUE_NOT_FINITE', 'line 2 of f'],
    ['a comment', '// today\n{"id":1}', 'LINE_MALFORMED', 'Line 1 of f is not one whole JSON'],
    ['an array', '[{"id":1}]', 'FORMAT_UNKNOWN', 'not JSON Lines'],
    ['an array of arrays', '[[1,2],[3,4]]', 'FORMAT_UNKNOWN', 'not JSON Lines'],
    ['an indented object', '{\n "id": 1\n}', 'FORMAT_UNKNOWN', 'not JSON Lines'],
  ])('%s is refused', (_, content, code, message) => expectRefusal(read(content, ID), code, message));
});

describe('zstd', () => {
  /** From libzstd, with a size and a checksum: "id,x", then the lines "1,1000000" to "8,1000000". */
  const FRAME = Buffer.from(
    '28b52ffd24552501008869642c780a312c31300a323334353637380800a00828070a0345403950584bb50bc801ffb30a7b',
    'hex',
  );
  const skippable = latin('\x50\x2a\x4d\x18\x02\0\0\0ab');

  test('frames follow each other', async () => {
    const long = `${'\n'.repeat(1_200_000)}9,5\n`;
    const table = await read(Buffer.concat([skippable, FRAME, zstdOf(''), skippable, zstdOf(long)]), ID);
    expect(contentOf(table)).toEqual({ id: [...'123456789'], x: [...Array(8).fill(1e6), 5] });
    expect(table.source.zstd).toBe(true);
  });

  test('a file cut anywhere within a frame is refused', async () => {
    for (let end = 4; end < FRAME.length; end++) {
      await expectRefusal(read(FRAME.subarray(0, end)), 'FILE_DAMAGED', 'zstd');
      await expectRefusal(read(Buffer.concat([FRAME, FRAME.subarray(0, end - 3)])), 'FILE_DAMAGED', 'zstd');
    }
  });

  test('a changed digit is refused', () =>
    expectRefusal(read(latin(FRAME.toString('latin1').replace('678', '679'))), 'FILE_DAMAGED'));

  test('a huge window is refused', () => expectRefusal(read(zstdOf(CSV, 30)), 'INPUT_TOO_LARGE', 'zstd window'));

  test('a frame that may refer further back than the library can is refused', () => {
    // A window and a size of 128 MiB, then an empty block.
    const frame = Buffer.from('28b52ffd808800000008000000', 'hex');
    return expectRefusal(read(frame), 'INPUT_TOO_LARGE', '--long');
  });

  test('a bomb is refused', () => {
    const blocks = Array(50_000).fill(latin('\x02\0\x10x'));
    return expectRefusal(read(Buffer.concat([zstdOf('').subarray(0, 6), ...blocks])), 'INPUT_TOO_LARGE');
  });
});

describe('a zip archive', () => {
  /** Sets a byte of the first entry in the table of contents. */
  function changed(offset, byte) {
    const zip = zipOf({ a: CSV });
    zip[zip.indexOf('PK\x01\x02') + offset] = byte;
    return zip;
  }

  test('is read without what a Mac adds', async () => {
    const table = await read(zipOf({ 'd/': '', 'd/a': CSV, 'd/.DS_Store': '\0', '__MACOSX/d/._a': '\0' }), ID);
    expect([contentOf(table), table.source.zip]).toEqual([CONTENT, true]);
  });

  test('is read though its one file starts with an underscore', async () => {
    expect(contentOf(await read(zipOf({ '_a.csv': CSV, '__MACOSX/._a.csv': '\0' }), ID))).toEqual(CONTENT);
  });

  test.each([
    ['of several tables', zipOf({ 'train.csv': CSV, 'test.csv': CSV }), 'FORMAT_UNKNOWN', '"test.csv", "train.csv"'],
    ['of two folders of parts', zipOf({ 'a/part-0': CSV, 'b/part-0': CSV }), 'FORMAT_UNKNOWN', 'several files'],
    ['of odd folders', zipOf({ [`${'a==/'.repeat(60)}b/c`]: CSV, d: CSV }), 'FORMAT_UNKNOWN', 'several files'],
    ['of a Delta table', zipOf({ 'part-0': CSV, '_delta_log/0.json': '' }), 'FORMAT_UNKNOWN', 'Delta'],
    ['of nothing', zipOf({}), 'TABLE_EMPTY', 'no table'],
    ['of a zip archive', zipOf({ a: zipOf({ a: CSV }) }), 'FORMAT_UNKNOWN', 'zip archive'],
    ['of OpenDocument', zipOf({ mimetype: 'a', 'content.xml': '<a/>' }), 'FORMAT_UNKNOWN', 'office document'],
    ['with a password', changed(8, 1), 'FORMAT_UNKNOWN', 'password'],
    ['in Deflate64', changed(10, 9), 'FORMAT_UNKNOWN', 'another method'],
    ['with a wrong checksum', changed(16, 0), 'FILE_DAMAGED', 'checksum'],
    ['that understates its size', zipOf({ a: CSV.repeat(1000) }, 11), 'FILE_DAMAGED', 'too many bytes'],
    ['past the limit', zipOf({ 'part-0': CSV, 'part-1': CSV }, 2 ** 31 + 1), 'INPUT_TOO_LARGE', 'bytes unpacked'],
  ])('%s is refused', (_, zip, code, message) => expectRefusal(read(zip), code, message));
});

test.each([
  ['SAS data set', `${'\0'.repeat(12)}\xc2\xea\x81\x60\xb3\x14\x11\xcf`],
  ['SAS transport', 'HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!'],
  ['Stata', '<stata_dta><header>'],
  ['Stata', 'r\x02\x01\0\x03\0'],
  ['SPSS', '$FL2@(#) SPSS DATA FILE'],
  ['ORC', 'ORC\n\x06\0'],
  ['Feather', 'ARROW1\0\0'],
  ['Feather', 'FEA1\0\0\0\0'],
  ['encrypted Parquet', 'PARE\x41\0\0\0'],
  ['encrypted Parquet', 'PARE\x15\x04\x15\x80\x19\x15\0'],
])('%s is refused by name', (format, start) =>
  expectRefusal(read(latin(start)), 'FORMAT_UNKNOWN', new RegExp(`${format}.*Export .* CSV`)),
);

test.each(['ORC', 'ORCID', 'PARENT', 'FEA1', '$FL2'])('a header may start with %s', async (name) => {
  expect(contentOf(await read(`${name},x\n1,2\n`))).toEqual({ [name]: [1], x: [2] });
});

test('an encrypted column of a Parquet file with a plain footer must be dropped', async () => {
  const file = readFileSync(new URL('../testing/encrypted.parquet', import.meta.url));
  await expectRefusal(read(file), 'FORMAT_UNKNOWN', 'encrypted Parquet');
  expect(contentOf(await read(file, { drop: ['secret'] }))).toEqual({ x: [1, 2] });
});

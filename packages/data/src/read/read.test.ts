import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { Heap } from '@colonnade/numerics';
import { ColonnadeError, ERRORS, TableDescription } from '@colonnade/protocol';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { allRows, describeTable, Encoder, fitEncoding, readTable } from '../index.ts';
import { contentOf, expectRefusal, read, rowsOf, scratch } from '../testing/files.ts';
import { workbookOf } from '../testing/workbook.ts';
import { zipOf } from '../testing/zip.ts';

const fixture = (name) => readFileSync(new URL(`../testing/${name}`, import.meta.url));
const [parquet, xlsx] = [fixture('customers.parquet'), fixture('customers.xlsx')];

/** In the table of contents, the sum stands 30 bytes before a part's name. */
function withWrongSum(zip) {
  const at = zip.lastIndexOf('xl/workbook.xml') - 30;
  return Buffer.from(zip).fill(0, at, at + 4);
}

const OPTIONS = { id: 'id', label: 'default' };
const COLUMNS = {
  id: ['007', '7', 12345678901234567890n, 12345678901234567891n],
  income: Float64Array.of(1234.5, Number.NaN, -20, 1e6),
  visits: [3n, 0, '12', undefined],
  city: ['Zürich', '北京', null, ' Zürich'],
  joined: [new Date('2025-04-03'), '1999-12-31', null, new Date('2024-02-29')],
  member: [true, false, true, null],
  default: ['yes', 'no', 'no', 'yes'],
};
const CSV = `id,income,visits,city,joined,member,default
007,1234.5,3,Zürich,2025-04-03,true,yes
7,,0,北京,1999-12-31,false,no
12345678901234567890,-20,12,,,true,no
12345678901234567891,1000000,,Zürich,2024-02-29,,yes
`;

describe('every format gives the same table', () => {
  const objects = [0, 1, 2, 3].map((row) =>
    Object.fromEntries(Object.entries(COLUMNS).map(([name, cells]) => [name, cells[row]])),
  );
  test.each([
    ['Parquet', () => read(parquet, { ...OPTIONS, drop: ['tags'] })],
    ['gzipped Parquet', () => read(gzipSync(parquet), { ...OPTIONS, drop: ['tags'] })],
    ['xlsx', () => read(xlsx, OPTIONS)],
    ['xlsx, by sheet number', () => read(xlsx, { ...OPTIONS, sheet: '2' })],
    ['xlsx, with bytes after its end', () => read(Buffer.concat([xlsx, Buffer.from('\r\n')]), OPTIONS)],
    ['zipped CSV', () => read(zipOf({ 'a.csv': CSV }), OPTIONS)],
    ['zipped Parquet', () => read(zipOf({ a: parquet }), { ...OPTIONS, drop: ['tags'] })],
    ['zipped xlsx', () => read(zipOf({ a: xlsx }), OPTIONS)],
    ['columns', () => readTable({ columns: COLUMNS }, OPTIONS)],
    ['objects', () => readTable(objects, OPTIONS)],
    ['a matrix', () => readTable({ matrix: objects.map(Object.values), names: Object.keys(COLUMNS) }, OPTIONS)],
  ])('%s', async (_, run) => {
    const table = await run();
    expect(contentOf(table)).toEqual(contentOf(await read(CSV, OPTIONS)));
    expect(structuredClone(table)).toEqual(table);
  });

  test('a pipe', async () => {
    const pipe = join(scratch, 'pipe');
    execFileSync('mkfifo', [pipe]);
    const [table] = await Promise.all([readTable(pipe, OPTIONS), writeFile(pipe, gzipSync(CSV))]);
    expect(contentOf(table)).toEqual(contentOf(await read(CSV, OPTIONS)));
  });
});

test("a matrix's labels are its label", async () => {
  const table = await readTable({ matrix: [[1, 2], Float32Array.of(3, 4)], labels: ['a', 'b'] });
  expect(table.label.name).toBe('label');
  expect(contentOf(table)).toEqual({ label: ['a', 'b'], column1: [1, 3], column2: [2, 4] });
});

test('a workbook says which sheet was read, and what failed in it', async () => {
  expect((await read(xlsx, OPTIONS)).warnings.join()).toMatch(/#DIV\/0! in 1 cell.*"Customers" was read.*row 3/);
});

test.each([
  ['Asia/Tokyo', [expect.stringContaining('TZ=UTC')]],
  ['UTC', []],
])('a strict workbook, whose times have no zone, is read in %s', async (zone, warnings) => {
  vi.stubEnv('TZ', zone);
  onTestFinished(() => vi.unstubAllEnvs());
  const strict = workbookOf({ a: [['seen'], [{ iso: '2025-04-23T10:15:00' }]] });
  expect((await read(strict)).warnings).toEqual(warnings);
});

test.each([
  ['no file', () => readTable(join(scratch, 'none')), 'FILE_UNREADABLE', 'no such file'],
  ['a folder, for one file', () => readTable(scratch, {}, { oneFile: true }), 'FILE_UNREADABLE', 'directory'],
  ['a list in Parquet', () => read(parquet), 'STRAY_VALUE', /"tags".*--drop/],
  ['half a Parquet file', () => read(parquet.subarray(0, 900)), 'FILE_DAMAGED', 'Parquet'],
  ['half a workbook', () => read(xlsx.subarray(0, 900)), 'FILE_DAMAGED', 'workbook'],
  ['a workbook with a wrong checksum', () => read(withWrongSum(xlsx)), 'FILE_DAMAGED', 'checksum'],
  ['a missing sheet', () => read(xlsx, { sheet: 'May' }), 'SHEET_UNCLEAR', '"Notes", "Customers"'],
  ['ragged columns', () => readTable({ columns: { a: [1, 2], b: [1] } }), 'LINE_MALFORMED', '"b"'],
  ['a ragged matrix', () => readTable({ matrix: [[1, 2], [1]] }), 'LINE_MALFORMED', 'Row 2'],
  ['too few labels', () => readTable({ matrix: [[1], [2]], labels: [1] }), 'LINE_MALFORMED', 'labels'],
  ['bare rows', () => readTable([[1, 2]]), 'BAD_OPTION', 'matrix'],
  ['no rows', () => readTable([]), 'TABLE_EMPTY', 'no rows'],
  ['Infinity', () => readTable({ columns: { a: [1, Infinity] } }), 'VALUE_NOT_FINITE', 'row 2'],
  ['a rounded ID', () => readTable([{ id: 2 ** 60 }], { id: 'id' }), 'ID_DAMAGED', 'row 1'],
])('%s is refused', (_, run, code, message) => expectRefusal(run, code, message));

describe('limits', () => {
  /** Gzip members may follow each other, so a huge file costs nothing to make. */
  const repeated = (text, times) => Buffer.concat(Array(times).fill(gzipSync(text)));
  const workbook = (sheet, size) =>
    zipOf({ 'xl/workbook.xml': '<workbook/>', 'xl/worksheets/sheet1.xml': sheet }, size);

  test.each([
    ['rows', () => repeated('\n'.repeat(2 ** 20), 5000)],
    ['columns', () => `${'a,'.repeat(70_000)}\n1\n`],
    [
      'cells',
      () => `${Array.from({ length: 20_000 }, (_, k) => `c${k}`)}\n${'1,'.repeat(20_000)}${'\n'.repeat(20_000)}`,
    ],
    ['bytes in a cell', () => `a,b\n1,2\n3,${'x'.repeat(200_000)}\n`],
    ['bytes in a line', () => repeated('x'.repeat(2 ** 20), 5000)],
    ['bytes in an unpacked workbook', () => workbook('<x/>', 2 ** 30)],
    ['cells in a workbook', () => workbook('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>')],
  ])('%s', (limit, make) => expectRefusal(read(make()), 'INPUT_TOO_LARGE', `${limit} is passed`));

  test('a workbook that understates its size', () =>
    expectRefusal(read(workbook(' '.repeat(1e6), 11)), 'FILE_DAMAGED'));

  test('a workbook that leaves a part out of one of its two counts', () => {
    const zip = workbook('<x/>', 2 ** 20);
    zip.writeUInt16LE(1, zip.length - 12);
    return expectRefusal(read(zip), 'FILE_DAMAGED', 'counts of parts');
  });
});

describe('any bytes give a usable table or a coded error', () => {
  async function check(content, options) {
    const table = await read(content, options, { optional: ['id', 'label', 'drop'] }).catch((error) => {
      if (!(error instanceof ColonnadeError) || ERRORS[error.code].exit !== 2) throw error;
    });
    if (!table) return 0;
    TableDescription.parse(describeTable(table));
    const { encoding } = fitEncoding(table, allRows(table));
    if (encoding.end > 1000) return 1;
    expect(
      rowsOf(new Encoder(encoding, table).matrix(heap, allRows(table)))
        .flat()
        .every(Number.isFinite),
    ).toBe(true);
    return 1;
  }

  const heap = new Heap();
  const pieces = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 40, size: 'max' });
  const mutants = (sample) =>
    fc
      .array(fc.tuple(fc.nat(sample.length - 1), fc.oneof(fc.nat(255), fc.constantFrom(...sample))), {
        minLength: 1,
        maxLength: 3,
      })
      .map((edits) => edits.reduce((bytes, [place, byte]) => bytes.fill(byte, place, place + 1), Buffer.from(sample)));
  const marked = fc.tuple(
    fc.constantFrom('', '\xff\xfe', '\x1f\x8b', 'PAR1', 'PK\x03\x04', 'a,b\n'),
    // Bytes past ASCII hardly ever pass for text in some encoding.
    fc.oneof(fc.uint8Array({ size: 'medium' }), fc.uint8Array({ min: 1, max: 127 })),
  );

  test.each([
    ['random bytes', marked.map(([mark, bytes]) => Buffer.concat([Buffer.from(mark, 'latin1'), bytes]))],
    ['CSV pieces', pieces(...',,,;\t""\n\n\r .-/%$e0129', 'id', 'default', 'NA', '1e308', '1e-320', '2025-01-01', 'é')],
    ['LIBSVM pieces', pieces(...'  \n#:-.e019', ' 1:1', ' 2:3', '\n1', 'qid:').map((text) => `1 1:1\n${text}`)],
    ['changed CSV', mutants(Buffer.from(CSV))],
    ['changed Parquet', mutants(parquet), 150],
    ['changed xlsx', mutants(xlsx), 150],
    ['changed zip', mutants(zipOf({ 'a.csv': CSV })), 150],
    ['changed JSON Lines', mutants(Buffer.from('{"id":1,"x":1.5,"default":"no"}\n{"id":2,"default":"yes"}'))],
  ])('%s', async (_, contents, numRuns = 500) => {
    let tables = 0;
    const property = fc.asyncProperty(contents, async (content) => {
      tables += await check(content, { ...OPTIONS, drop: ['tags'] });
    });
    await fc.assert(property, { seed: 1, numRuns });
    expect(tables).toBeGreaterThan(0);
  });
});

test('a row in memory may have a column named length', async () => {
  expect((await readTable([{ length: 2, width: 5 }])).rows).toBe(1);
});

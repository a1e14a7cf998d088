import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { decimal, int32, runEndEncoded, tableFromArrays, tableToIPC, timestamp } from '@uwdata/flechette';
import { expect, test } from 'vitest';
import { contentOf, expectRefusal, read } from '../testing/files.ts';
import { readTable } from './read.ts';

const fixture = (name) => readFileSync(new URL(`../testing/${name}`, import.meta.url));
const [stream, parquet] = [fixture('types.arrows'), fixture('types.parquet')];
const NESTED = ['list', 'struct', 'map'];
const OPTIONS = { id: 'id', drop: NESTED };
const END = stream.subarray(-8);

test.each([
  {},
  { missing: ['-999', '2024-02-29'] },
  { categorical: ['money', 'wide', 'day', 'micros', 'small'] },
  ...['unsigned', 'account', 'uuid', 'hash'].map((id) => ({ id })),
])('every type is read as in Parquet, with %j', async (options) => {
  const [mine, theirs] = await Promise.all([stream, parquet].map((file) => read(file, { ...OPTIONS, ...options })));
  expect(contentOf(mine)).toEqual(contentOf(theirs));
  expect(mine.warnings).toEqual(theirs.warnings);
});

test('IDs are exact, and a dictionary may grow or be replaced', async () => {
  const table = await read(gzipSync(stream), OPTIONS);
  expect(table.source).toMatchObject({ format: 'arrow', gzip: true });
  expect(contentOf(table)).toMatchObject({
    id: ['9223372036854775807', '9223372036854775806', '-9223372036854775808', '7'],
    money: [0.3, null, -999, 1234.57],
    day: [20181, null, -1, 19782],
    hash: ['0x4142', '0x4344', '0x4546', '0x00ff'],
    bytes: ['Zürich', null, '北京', 'a text of over twelve bytes'],
    city: ['Bern', null, 'Oslo', 'Bern'],
  });
});

test.each(NESTED)('a %s must be dropped', (column) => {
  const drop = NESTED.filter((other) => other !== column);
  return expectRefusal(read(stream, { drop }), 'STRAY_VALUE', new RegExp(`"${column}".*row 1 of f`));
});

test.each([100, 300_000])('a long stream in batches of %i keeps its rows in order', async (maxBatchRows) => {
  const x = Float64Array.from({ length: 400_000 }, (_, row) => row / 4);
  const city = Array.from(x, (_, row) => `city ${'abc'[row % 3]}`);
  const content = contentOf(await read(tableToIPC(tableFromArrays({ x, city }, { maxBatchRows }), {})));
  expect([content.x.join(), content.city.join()]).toEqual([x.join(), city.join()]);
});

test('a run of equal values keeps their type', async () => {
  const types = { money: runEndEncoded(int32(), decimal(9, 2)), day: runEndEncoded(int32(), timestamp()) };
  const table = tableFromArrays({ money: [1.25, 1.25, 3], day: [864e5, 864e5, 0] }, { types });
  expect(contentOf(await read(tableToIPC(table, {})))).toEqual({ money: [1.25, 1.25, 3], day: [1, 1, 0] });
});

test('a schema with no rows is an empty table', () => {
  const schema = stream.subarray(0, 8 + stream.readUInt32LE(4));
  return expectRefusal(read(Buffer.concat([schema, END]), OPTIONS), 'TABLE_EMPTY', 'no rows');
});

test('a stream that is cut anywhere is refused, even between batches', async () => {
  for (let end = 8; end < stream.length; end += 8) {
    await expectRefusal(
      readTable({ piped: stream.subarray(0, end) }, OPTIONS),
      'FILE_DAMAGED',
      /Arrow stream.*end marker/,
    );
  }
});

test('a second stream is not passed over', () =>
  expectRefusal(read(Buffer.concat([stream, stream]), OPTIONS), 'FILE_DAMAGED', 'more follows'));

test('a changed length gives a table or a refusal', async () => {
  const outcomes = new Set();
  for (let at = 11; at < stream.length; at += 12) {
    const changed = Buffer.from(stream).fill(0x7f, at, at + 1);
    outcomes.add(
      await readTable({ piped: changed }, OPTIONS).then(
        ({ rows }) => rows,
        ({ code, stack }) => code ?? stack,
      ),
    );
  }
  expect([...outcomes].filter((outcome) => outcome !== 4 && !/^[A-Z_]+$/.test(outcome))).toEqual([]);
  expect(outcomes).toContain('FILE_DAMAGED');
});

test('compressed buffers are refused by name', () =>
  expectRefusal(read(fixture('lz4.arrows')), 'FORMAT_UNKNOWN', /compressed buffers.*without compression/));

import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { expect } from 'vitest';
import { buildTable } from '../../packages/data/src/read/columns/build.ts';
import { openContent } from '../../packages/data/src/read/content.ts';
import { requestOf } from '../../packages/data/src/read/request.ts';
import { contentOf } from '../../packages/data/src/testing/files.ts';
import { editedBytes, fuzz, unlessRefused } from './fuzz.ts';
import { counting, tableOf } from './tables.ts';

const PLAIN =
  'id,x,day,note\n1,2.5,2025-04-23,"a, ""b"""\n2,-1e3,2025-04-24,"two\nlines"\n3,,,Köln\n4,7,2025-01-01,c\n';
const SAMPLES = [
  PLAIN,
  'sep=;\r\nReport\r\n\r\nid;x;day\r\n1;1.234,5;23.04.25\r\n2;(5,0 €);24.04.25\r\n3;7;01.01.25\r\n\r\n(3 rows)\r\n',
  'id\tx\tnote\r1\t$1,200\t"a\\"b"\r2\t12%\t\\N\r3\t20250403\tc\rT\t3\r',
  '{"id":1,"x":1.5,"note":"a"}\n{"id":12345678901234567890,"x":NaN,"day":"2025-04-23"}\n',
  ...['utf-16le', 'utf-16be', 'windows-1252'].map((encoding) => iconv.encode(PLAIN, encoding)),
  iconv.encode('id,城市\n1,北京\n2,上海\n3,广州\n', 'gbk'),
];
const WORDS = [...',;\t|"\n\r \x01.-é😀\uFEFF', '""', '\r\n', '\\"', 'NA', 'inf', '9999-12-31', 'Total', '1e999', '="'];
const OPTIONS = fc.constantFrom(
  ...[{}, {}, { id: 'id' }, { label: 'x' }, { header: false }, { skip: 1 }, { separator: ' ' }, { decimal: 'comma' }],
  ...[{ missing: ['7', '9999-12-31'] }, { idColumns: ['id', 'x'], idIgnoreCase: true }, { dateOrder: 'ymd' }],
);

/** As a file gives its chunks: each overwrites the last. The first holds any byte-order marks. */
async function readInChunks(head, size, options, share) {
  async function* chunks() {
    const buffer = Buffer.alloc(size + 24);
    for (let at = 0, end = buffer.length; at < head.length; at = end, end += size)
      yield buffer.subarray(0, head.copy(buffer.fill('1'), 0, at, end));
  }
  const request = requestOf('f', options, { share });
  const content = await openContent({ name: 'f', gzip: false, head, chunks }, request);
  return 'pour' in content ? buildTable(content, request) : undefined;
}

const files = editedBytes(SAMPLES, WORDS);
const size = fc.integer({ min: 1, max: 40 });

fuzz(
  'an edited file reads alike in chunks of any size',
  fc.tuple(files, OPTIONS, size),
  async ([file, options, size]) => {
    const whole = await tableOf(file, options);
    // The words that an encoding is guessed from may be cut between chunks.
    if (whole?.source.format === 'libsvm' || ['gbk', 'windows-1252'].includes(whole?.source.encoding)) return;
    const cut = await unlessRefused(() => readInChunks(file, size, options));
    if (whole) expect([contentOf(cut), cut.lines]).toEqual([contentOf(whole), whole.lines]);
  },
);

const text = fc.string({ unit: fc.constantFrom(...'xé😀,;|\t"\n\\ 1'), maxLength: 5 }).map((middle) => `k${middle}k`);
const number = fc.double({ noNaN: true, noDefaultInfinity: true }).map(String);
const written = fc.record({
  rows: fc.array(fc.tuple(text, fc.oneof(number, fc.integer().map(String), fc.constant('')), text), { minLength: 2 }),
  delimiter: fc.constantFrom(...',;|\t'),
  end: fc.constantFrom('\n', '\r\n', '\r'),
  quoteAll: fc.boolean(),
  encoding: fc.constantFrom('utf-8', 'utf-16le', 'utf-16be'),
  size,
});

fuzz(
  'a sound file is split as csv-parse splits it',
  written,
  async ({ rows, delimiter, end, quoteAll, encoding, size }) => {
    const cellOf = (cell) =>
      quoteAll || /["\n]/.test(cell) || cell.includes(delimiter) ? `"${cell.replaceAll('"', '""')}"` : cell;
    const csv = [['a', 'x', 'b'], ...rows].map((row) => row.map(cellOf).join(delimiter) + end).join('');
    const file = iconv.encode(csv, encoding, { addBOM: true });
    const expected = parse(csv, { columns: true, delimiter, record_delimiter: end });
    const table = await counting(() => readInChunks(file, size, { decimal: 'point' }));
    const column = (name, read = String) => expected.map((row) => (row[name] === '' ? null : read(row[name])));
    if (table) expect(contentOf(table)).toEqual({ a: column('a'), x: column('x', Number), b: column('b') });
    else expect(await readInChunks(file, size, { decimal: 'point', separator: delimiter, header: true })).toBeDefined();

    const shares = [0, 1, 2].map((rank) =>
      unlessRefused(() => readInChunks(file, size, { decimal: 'point', separator: delimiter }, { rank, count: 3 })),
    );
    const parts = await Promise.all(shares);
    if (table) expect(parts.flatMap((part) => (part ? contentOf(part).a : []))).toEqual(column('a'));
  },
);

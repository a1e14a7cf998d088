import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { describe, expect, test } from 'vitest';
import { contentOf, expectRefusal, read } from '../../testing/files.ts';

const ROWS = [
  ['id', 'city', 'income', 'default'],
  ['007', 'Zürich', '1234.5', 'yes'],
  ['7', 'São Paulo', '-20', 'no'],
  ['é9', 'Zürich', '', 'no'],
];
const CONTENT = {
  id: ['007', '7', 'é9'],
  default: ['yes', 'no', 'no'],
  city: ['Zürich', 'São Paulo', 'Zürich'],
  income: [1234.5, -20, null],
};
const OPTIONS = { id: 'id', label: 'default' };

const write = (rows, separator = ',', end = '\n') => rows.map((row) => row.join(separator) + end).join('');
const eachCell = (change) => ROWS.map((row) => row.map(change));
const clean = write(ROWS);

describe('an ordinary file reads as its clean form', () => {
  const variants = {
    clean,
    gzip: gzipSync(clean),
    'a byte-order mark': `\uFEFF${clean}`,
    'UTF-16 LE': iconv.encode(write(ROWS, '\t', '\r\n'), 'utf-16le', { addBOM: true }),
    'UTF-16 BE with no mark': iconv.encode(clean, 'utf-16be'),
    'Windows-1252': iconv.encode(clean, 'windows-1252'),
    'decomposed accents': clean.normalize('NFD'),
    'semicolons and decimal commas': write(ROWS, ';').replace('1234.5', '1.234,5'),
    pipes: write(ROWS, '|'),
    'CR LF': write(ROWS, ',', '\r\n'),
    CR: write(ROWS, ',', '\r'),
    'no last line end': clean.trimEnd(),
    'an end-of-file mark': `${clean}\x1a`,
    quotes: write(eachCell((cell) => `"${cell}"`)),
    padding: write(eachCell((cell) => ` ${cell}\u00a0\t`)),
    'padded quotes': write(eachCell((cell) => `  " ${cell} " `)),
    'IDs as formulas': clean.replace('007', '="007"'),
    'a sep= line': `sep=;\n${write(ROWS, ';')}`,
    'a title': `Customers, as of April\nExported 2025-04-03\n\n${clean}`,
    'a padded title': `Customers,,,\n,,,\n${clean}`,
    'empty rows': `\n${write(ROWS, ',', '\n,,,\n  \n')}`,
    'a trailing separator': write(ROWS, ',', ',\n'),
    'a trailing separator on the header alone': clean.replace('\n', ',\n'),
    "pandas' index": write(ROWS.map((row, k) => [k ? k - 1 : '', ...row])),
    'an index that repeats': write(ROWS.map((row, k) => [k ? k % 2 : '', ...row])),
    'an index that was saved twice': write(ROWS.map((row, k) => [...(k ? [k, k] : ['', 'Unnamed: 0']), ...row])),
    "R's row names": write(ROWS.map((row, k) => (k ? [`"${k}"`, ...row] : row))),
    'a marked gap': clean.replace(',,', ',n/A,'),
    'a currency': clean.replace('1234.5', '"$1,234.50"').replace('-20', '($20.00)'),
  };
  test.each(Object.keys(variants))('%s', async (name) => {
    expect(contentOf(await read(variants[name], OPTIONS))).toEqual(CONTENT);
  });

  test('a title, with no column named', async () => {
    const table = await read('Sales, by shop\na,b,c\n1,2,3\n4,5,6\n');
    expect(contentOf(table)).toEqual({ a: [1, 4], b: [2, 5], c: [3, 6] });
    expect(table.warnings).toEqual([expect.stringContaining('header is on line 2')]);
  });

  test('another letter case in a name', async () => {
    const table = await read(clean.replace('id', 'ID').replace('default', 'Default'), OPTIONS);
    expect([table.ids.name, table.label.name]).toEqual(['ID', 'Default']);
    expect((await read('GRÖSSE,x\n1,2\n', { label: 'Größe' })).label.name).toBe('GRÖSSE');
  });

  test.each([
    ['1,5 -2,25 3', [1.5, -2.25, 3]],
    ['1 2 3 4,5', [1, 2, 3, 4.5]],
    ['1.234,5 0,5', [1234.5, 0.5]],
    ['1,234.5 NA 1,000,000', [1234.5, null, 1e6]],
  ])('one column with commas in its numbers: %s', async (cells, amount) => {
    const table = await read(`amount\n${cells.replaceAll(' ', '\n')}\n`);
    expect(contentOf(table)).toEqual({ amount });
    expect(table.warnings).toEqual([expect.stringContaining('one column')]);
  });

  test('years as names', async () => {
    expect(contentOf(await read('total,2024,2025\n1,2,3\n4,5,6\n'))[2025]).toEqual([3, 6]);
  });
});

describe('encodings', () => {
  const withCities = (cities, encoding) =>
    iconv.encode(write([['city', 'x'], ...cities.map((city, k) => [city, k])]), encoding);

  test.each([
    ['gbk', ['男', '女']],
    ['gbk', ['北京', '上海', '广州市天河区', 'A型']],
    ['windows-1252', ['Conceição', 'Größe']],
    ['windows-1252', ['SITUAÇÃO', 'OPERAÇÕES']],
    ['windows-1252', ['€ area', '“quoted” – dash', 'Œuvre']],
  ])('%s is detected, with a warning, for %j', async (encoding, cities) => {
    const table = await read(withCities(cities, encoding));
    expect(contentOf(table).city).toEqual(cities);
    expect(table.warnings).toEqual([expect.stringContaining(encoding)]);
  });

  test.each([
    ['windows-1251', ['Москва', 'Омск', 'Тверь', 'Санкт-Петербург']],
    ['shift_jis', ['東京', '大阪', 'さいたま', '名古屋']],
    ['euc-kr', '서울 부산 대구 인천 광주 대전 울산 경기도 강원도 전라남도 이다 하는'.split(' ')],
  ])('%s needs the option', async (encoding, cities) => {
    await expectRefusal(read(withCities(cities, encoding)), 'ENCODING_UNCLEAR', '--encoding');
    expect(contentOf(await read(withCities(cities, encoding), { encoding })).city).toEqual(cities);
  });

  test('one bad byte in UTF-8 is refused with its line', () =>
    expectRefusal(
      read(Buffer.concat([Buffer.from(clean), Buffer.from('8,K\xf6ln,1,no\n', 'latin1')])),
      'ENCODING_UNCLEAR',
      'Line 5',
    ));

  test('an unknown encoding', () => expectRefusal(read(clean, { encoding: 'klingon' }), 'BAD_OPTION', 'klingon'));
});

describe('refusals', () => {
  test.each([
    ['a short line', 'a,b\n1,2\n"x\ny",4\n5\n', 'LINE_MALFORMED', 'Line 5 of f has 1 cell'],
    ['a long line', 'a,b\n1,2\n3,4\n1,234,5\n', 'LINE_MALFORMED', 'Line 4 of f has 3 cells'],
    ['an open quote', 'a,b\n1,2\n3,"4\n5,6\n', 'LINE_MALFORMED', /Line 3 .* never closed/],
    ['text after a quote', 'a;b\n1;2\n"12" pipe;4\n', 'LINE_MALFORMED', 'Line 3'],
    ['no header', '1,a,2.5\n2,b,3.5\n', 'HEADER_UNCLEAR', '--no-header'],
    ['no header below a title', 'Sales\n1,2.5\n2,3.5\n', 'HEADER_UNCLEAR', '--no-header'],
    ['a late comma in one column', `x\n${'1\n'.repeat(300)}2,5\n`, 'LINE_MALFORMED', /Line 302.*--separator ";"/],
    ['no header over text', 'red,yes\nblue,no\nred,no\nblue,yes\n', 'HEADER_UNCLEAR', '--no-header'],
    ['spaces between cells', 'a b\n1 2\n3 4\n', 'SEPARATOR_UNCLEAR', '--separator " "'],
    ['two separators', 'a;b|c\n1;2|3\n', 'SEPARATOR_UNCLEAR', '--separator'],
    ['a repeated name', 'a,a\n1,2\n', 'COLUMN_REPEATED', '"a"'],
    ['no rows', 'a,b\n', 'TABLE_EMPTY', 'no rows'],
    ['no bytes', '', 'TABLE_EMPTY', 'empty'],
    ['a row of totals', 'shop,sales\na,1\nb,2\na,4\nTotal,7\n', 'LINE_MALFORMED', 'totals'],
    ['unlabelled totals', 'a,b\n1,5\n2,5\n4,5\n7,15\n', 'LINE_MALFORMED', 'totals'],
    ['JSON', '[{"a": 1}]', 'FORMAT_UNKNOWN', 'JSON'],
    ['a gzip file cut short', gzipSync(clean).subarray(0, -10), 'FILE_DAMAGED', 'cut short'],
  ])('%s', (_, content, code, message) => expectRefusal(read(content), code, message));

  test('a number given as the label does not make a row the header', () =>
    expectRefusal(read('1,2\n3,4\n', { label: '1' }), 'HEADER_UNCLEAR'));

  test('a cell that spills past a trailing separator is reported', async () => {
    expect((await read('a,b,\n1,2,\n1,234,5\n')).warnings).toEqual([expect.stringMatching(/no name.*line 3/)]);
  });

  test('options settle what the file does not show', async () => {
    expect(contentOf(await read('1,2\n3,4\n', { header: false }))).toEqual({ column1: [1, 3], column2: [2, 4] });
    expect(contentOf(await read('1,2\n3,4\n', { header: true }))).toEqual({ 1: [3], 2: [4] });
    expect(contentOf(await read('"odd" title\na  b\n1 2\n', { skip: 1, separator: ' ' }))).toEqual({ a: [1], b: [2] });
  });
});

test('cells are split as csv-parse splits them', async () => {
  const cell = fc
    .string({ unit: fc.constantFrom('x', 'é', ',', ';', '"', '\n', ' '), maxLength: 6 })
    .map((text) => `k${text}k`);
  const written = (text) => (/[",\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
  const rows = fc.array(fc.tuple(cell, cell), { minLength: 1 });
  const property = fc.asyncProperty(rows, fc.constantFrom('\n', '\r\n', '\r'), async (cells, end) => {
    const text = write([['a', 'b'], ...cells.map((row) => row.map(written))], ',', end);
    const expected = parse(text, { columns: true });
    const { a, b } = contentOf(await read(text, { label: 'a' }));
    expect(a.map((_, row) => ({ a: a[row], b: b[row] }))).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test.each([
  ['UTF-8 too large to keep whole', 1700, (text) => text],
  ['gzipped UTF-16', 250, (text) => gzipSync(iconv.encode(text, 'utf-16le', { addBOM: true }), { level: 1 })],
])('records that span chunks stay whole, in %s', async (_, length, encode) => {
  const notes = Array.from(
    { length },
    (_, row) => `${'😀'.repeat(row % 7)}${`${'.'.repeat(1000)}${row % 5}\n`.repeat(10)}end`,
  );
  const table = await read(
    encode(write([['x', 'note'], ...notes.map((note, row) => [row, `"${note}"`])], ',', '\r\n')),
  );
  const content = contentOf(table);
  expect(content.x).toEqual([...notes.keys()]);
  expect(content.note.findIndex((note, row) => note !== notes[row])).toBe(-1);
  expect(table.lines.at(-1)).toBe(2 + (length - 1) * 11);
});

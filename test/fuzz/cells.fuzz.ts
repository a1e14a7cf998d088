import { idsCsv, idsOf, readTable } from '@colonnade/data';
import fc from 'fast-check';
import { expect } from 'vitest';
import { readDate } from '../../packages/data/src/read/cells/dates.ts';
import { readNumber } from '../../packages/data/src/read/cells/numbers.ts';
import { contentOf } from '../../packages/data/src/testing/files.ts';
import { fuzz, unlessRefused } from './fuzz.ts';
import { counting, tableOf } from './tables.ts';

const csvOf = (cells) => `x,other\n${cells.map((cell) => `"${cell.replaceAll('"', '""')}",a\n`).join('')}`;
const LAYOUT = { separator: ',', header: true };
const digits = fc.string({ unit: fc.constantFrom(...'0123456789'), minLength: 20, maxLength: 20 });
const SHAPES = [
  ...['#', '###', '-##.##', '#.###', '#,###', '#,###.##', '#.###,#', '##,#', '$###', '(##.#)', '##%', '# ###', '#e-##'],
  ...[
    '0#',
    '##-',
    '#.################',
    '###################',
    '#１#',
    '#²',
    '2025010#',
    '1#/0#/202#',
    '2025-0#-1#',
    'k#',
    '',
  ],
];
const column = fc
  .tuple(fc.array(fc.constantFrom(...SHAPES), { minLength: 1, maxLength: 2 }), fc.array(digits, { minLength: 1 }))
  .map(([shapes, rows]) =>
    rows.map((own, row) => [...own].reduce((cell, digit) => cell.replace('#', digit), shapes[row % shapes.length])),
  );

// A file's cells go through the byte scanner and the cache of shapes, and those in memory through neither.
fuzz(
  'a column reads alike from a file and from memory',
  fc.tuple(column, fc.nat(), fc.boolean()),
  async ([x, at, asId]) => {
    const options = { missing: x.slice(at % 12, (at % 12) + 1), ...(asId && { id: 'x' }) };
    const file = await tableOf(csvOf(x), { ...options, ...LAYOUT });
    const memory = await unlessRefused(() => readTable({ columns: { x } }, options));
    const cellsOf = (table) => table && contentOf(table).x.map((cell) => (cell === 0 ? 0 : cell));
    expect(cellsOf(file)).toEqual(cellsOf(memory));
  },
);

const amounts = fc.record({
  cents: fc.integer({ min: -1e13, max: 1e13 }),
  locale: fc.constantFrom(
    'en-US',
    'en-IN',
    'de-DE',
    'de-CH',
    'fr-FR',
    'pt-BR',
    'sv-SE',
    'nl-NL',
    'pl-PL',
    'ja-JP',
    'zh-CN',
  ),
  style: fc.constantFrom('decimal', 'currency', 'percent'),
  currency: fc.constantFrom('USD', 'EUR', 'GBP', 'CHF', 'BRL', 'SEK', 'INR', 'CNY'),
  currencySign: fc.constantFrom('standard', 'accounting'),
});

fuzz('an amount is read as Intl wrote it', amounts, async ({ cents, locale, ...style }) => {
  const format = new Intl.NumberFormat(locale, { ...style, minimumFractionDigits: 2 });
  const mark = format.formatToParts(1).find(({ type }) => type === 'decimal').value;
  const read = await counting(() => readNumber(format.format(cents / 100), mark === ',' ? 'comma' : 'point'));
  if (read) expect(read.value).toBe(cents / 100);
});

const moments = fc.record({
  second: fc.integer({ min: -6e8, max: 2.5e9 }),
  locale: fc.constantFrom(
    'en-US',
    'en-GB',
    'de-DE',
    'fr-FR',
    'sv-SE',
    'nl-NL',
    'ja-JP',
    'zh-CN',
    'ko-KR',
    'hu-HU',
    'fi-FI',
  ),
  dateStyle: fc.constantFrom('short', 'medium', 'long', 'full'),
  timeStyle: fc.constantFrom(undefined, 'medium', 'long'),
});

fuzz('a date is read as Intl wrote it', moments, async ({ second, locale, ...style }) => {
  const format = new Intl.DateTimeFormat(locale, { ...style, timeZone: 'UTC' });
  const first = format.formatToParts(0).find(({ type }) => ['day', 'month', 'year'].includes(type)).type;
  const order = { day: 'dmy', month: 'mdy', year: 'ymd' }[first];
  const read = await counting(() => readDate(format.format(1000 * second), order));
  if (read) expect(read.value).toBe(style.timeStyle ? second / 86_400 : Math.floor(second / 86_400));
});

// A cell such as ="007" loses its wrapping each time that it is read.
const id = fc
  .string({ unit: fc.constantFrom(...'a1=+-"|\\,;\t\n\r é\u0301\u2060.E', 'NA'), maxLength: 6 })
  .filter((text) => !/=.*"/s.test(text));

fuzz(
  'IDs that are written out read back the same',
  fc.array(fc.tuple(id, id), { minLength: 1, maxLength: 3 }),
  async (rows) => {
    for (const key of [{ id: 'a' }, { idColumns: ['a', 'b'] }]) {
      const table = await counting(() => readTable({ matrix: rows, names: ['a', 'b'] }, key));
      if (table) expect(idsOf(await readTable({ piped: idsCsv(table.ids) }, key))).toEqual(idsOf(table));
    }
  },
);

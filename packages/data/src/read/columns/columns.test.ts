import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Encoder } from '../../encoding/encoder.ts';
import { Encoding } from '../../encoding/encoding.ts';
import { fitEncoding } from '../../encoding/fit.ts';
import { allRows } from '../../table/table.ts';
import { contentOf, expectRefusal, read } from '../../testing/files.ts';

const readColumn = (cells, options, separator = ',') =>
  read(['x', ...cells].map((cell, row) => `"${cell}"${separator}${row || 'n'}\n`).join(''), options);
const valuesOf = async (...given) => contentOf(await readColumn(...given)).x;
const days = (iso) => Date.parse(iso) / 86_400_000;
const amounts = Array.from({ length: 50 }, (_, k) => String(k * 3));

describe('numbers', () => {
  test.each([
    [
      ['5e+05', '.5', '+3', '7.', '-1E-3'],
      [500000, 0.5, 3, 7, -0.001],
    ],
    [
      ['1,234', '1,234,567.5', '12'],
      [1234, 1234567.5, 12],
    ],
    [
      ['1,234', '0,5'],
      [1.234, 0.5],
    ],
    [
      ['1.234', '2.000,75', '950'],
      [1234, 2000.75, 950],
    ],
    [
      ['1.234', '12.345.678'],
      [1234, 12345678],
    ],
    [
      ['1 234,5', '2\u202f000', "1'000,25"],
      [1234.5, 2000, 1000.25],
    ],
    [
      ['12,34,567.5', '1,00,000'],
      [1234567.5, 100000],
    ],
    [
      ['12.5%', '7 %', '0%', '-33.3%', '-41.7%'],
      [0.125, 0.07, 0, -0.333, -0.417],
    ],
    [
      ['$5', '-$1.50', '$-2.25', '($3.00)', '$ (4.00)', '$0.00', '$6.25-'],
      [5, -1.5, -2.25, -3, -4, 0, -6.25],
    ],
    [
      [' $-   ', '$5', '- €', '$ -', '$7'],
      [0, 5, 0, 0, 7],
    ],
    [
      ['−5', '１２', '3 €'],
      [-5, 12, 3],
    ],
    [
      ['1', 'NA', 'n/a', 'NaN', 'NULL', '?', ''],
      [1, null, null, null, null, null, null],
    ],
  ])('%j', async (cells, values) => {
    expect(await valuesOf(cells)).toEqual(values);
    expect(await valuesOf(cells, {}, ';')).toEqual(values);
  });

  test('any double reads back exactly', async () => {
    const finite = fc.oneof(
      fc.double({ noNaN: true, noDefaultInfinity: true }),
      fc.double({ min: -1e4, max: 1e4, noNaN: true }),
    );
    const cells = fc
      .sample(finite, { seed: 1, numRuns: 3000 })
      .flatMap((x) => [String(x), x.toFixed(4), x.toExponential(8)]);
    const kept = cells.filter((cell) => Number.isFinite(Number(cell)));
    expect(await valuesOf(kept)).toEqual(kept.map(Number));
  });

  test.each([
    ['en-US', 'USD'],
    ['de-DE', 'EUR'],
    ['fr-FR', 'EUR'],
    ['de-CH', 'CHF'],
    ['en-IN', 'INR'],
    ['pt-BR', 'BRL'],
  ])('money as %s writes it', async (locale, currency) => {
    const cents = fc.sample(fc.oneof(fc.integer({ min: -1e9, max: 1e9 }), fc.integer({ min: -1e4, max: 1e4 })), {
      seed: 2,
      numRuns: 500,
    });
    const { format } = new Intl.NumberFormat(locale, { style: 'currency', currency, currencySign: 'accounting' });
    expect(await valuesOf(cents.map((cent) => format(cent / 100)))).toEqual(cents.map((cent) => cent / 100));
  });

  test('1,234 alone needs the option', async () => {
    await expectRefusal(readColumn(['12', '1,234']), 'NUMBER_AMBIGUOUS', /"1,234".*line 3.*--decimal/);
    await expectRefusal(readColumn(['12', '1.234'], {}, ';'), 'NUMBER_AMBIGUOUS', '--decimal');
    expect(await valuesOf(['12', '1,234'], { decimal: 'point' })).toEqual([12, 1234]);
    expect(await valuesOf(['12', '1,234'], { decimal: 'comma' })).toEqual([12, 1.234]);
  });

  test('another column settles it, with a warning', async () => {
    const table = await read('a\tb\n1,234\t0,5\n5\t1\n');
    expect(contentOf(table).a).toEqual([1.234, 5]);
    expect(table.warnings).toEqual([expect.stringMatching(/--decimal comma, like other columns/)]);
  });

  test('two marks in a column, or the wrong option', async () => {
    await expectRefusal(readColumn(['1.5', '2', '2,5']), 'NUMBER_AMBIGUOUS', /line 2.*line 4/);
    await expectRefusal(readColumn(['1.5'], { decimal: 'comma' }), 'NUMBER_AMBIGUOUS', 'does not fit');
  });

  test.each([
    ['$999', ['$1', '$2', '$100', '$999'], [1, 2, 100, null]],
    ['99%', ['1%', '2%', '10%', '99%'], [0.01, 0.02, 0.1, null]],
    ['-9,9', ['1,5', '2,5', '-9,9'], [1.5, 2.5, null]],
    ['9.999', ['0,5', '1.000', '2.000', '9.999'], [0.5, 1000, 2000, null]],
    ['9.999', ['0.5', '9999', '9.999'], [0.5, 9999, null]],
    ['-999.9', ['1', String(Math.fround(-999.9))], [1, null]],
    ['9', [...'12345679ab'], [...'1234567', null, ...'ab']],
    ['99999999', ['99999999', '100000000'], [null, 1e8]],
  ])('--missing %s is a gap among %j', async (word, cells, values) => {
    expect(await valuesOf(cells, { missing: [word] }, ';')).toEqual(values);
  });

  test("a footnote's mark is no digit", () =>
    expectRefusal(readColumn([...amounts, '12¹']), 'STRAY_VALUE', '"12¹" on line 52'));

  test.each(['inf', '-Infinity', '1e999'])('%s is refused', (cell) =>
    expectRefusal(readColumn(['1', '2', cell]), 'VALUE_NOT_FINITE', 'line 4'),
  );

  test.each([
    [['01234', '90210'], '--categorical'],
    [['$5', '€5'], 'mixes the units'],
    [['5%', '0', '7%', '12'], '"12" on line 5 of f has no %'],
    [amounts.map((amount) => `${amount} kg`), '"0 kg" is no number or date'],
    [amounts.slice(4, 30).map((year) => `Dec-${year}`), '"Dec-12" is no number or date'],
    [['1', '#N/A', '\\N'], 'taken as a gap'],
    [['Male', 'male', 'female'], 'letter case'],
  ])('%j gets a warning', async (cells, warning) => {
    expect((await readColumn(cells)).warnings).toEqual([expect.stringContaining(warning)]);
  });
});

describe('dates', () => {
  test.each([
    ...['2025-04-23', '2025/4/23', '23/04/2025', '4/23/2025', '23.04.2025', '23-04-25', '20250423', '2025年4月23日'],
    ...['23 April 2025', '23-Apr-25', '23APR2025', 'Apr 23, 2025', 'Wednesday, April 23rd, 2025'],
    ...['2025-04-23 00:00:00', '2025-04-23T02:00:00.000+02:00', '4/23/2025 12:00 AM'],
    ...['23-APR-25 12.00.00.000000 AM', '2025-04-23-00.00.00.000000', '2025-04-23 00:00:00 +0000 UTC', 'Wed 23.04.25'],
  ])('%s', async (cell) => {
    expect(await valuesOf([cell, '', cell])).toEqual([days('2025-04-23'), null, days('2025-04-23')]);
  });

  test.each(['2025-04', '2025/4', '04/2025', '2025年4月', 'Apr-2025'])('%s is the first of its month', async (cell) => {
    expect(await valuesOf([cell])).toEqual([days('2025-04-01')]);
  });

  test('a number may stand for a gap among dates such as 20250423', async () => {
    expect(await valuesOf(['20250423', '0', '0'], { missing: ['0'] })).toEqual([days('2025-04-23'), null, null]);
  });

  test('the time of day is a fraction', async () => {
    expect(await valuesOf(['2025-04-23 6:00 pm'])).toEqual([days('2025-04-23T18:00Z')]);
  });

  test('03/04/2025 needs another date or the option', async () => {
    await expectRefusal(readColumn(['03/04/2025']), 'DATE_AMBIGUOUS', /line 2.*--date-order/);
    expect((await valuesOf(['03/04/2025', '12/31/2025']))[0]).toBe(days('2025-03-04'));
    expect((await valuesOf(['03/04/2025', '31/12/2025']))[0]).toBe(days('2025-04-03'));
    expect(await valuesOf(['03/04/25'], { dateOrder: 'mdy' })).toEqual([days('2025-03-04')]);
    expect(await valuesOf(['03/04/25'], { dateOrder: 'ymd' })).toEqual([days('2003-04-25')]);
    await expectRefusal(readColumn(['13/04/2025', '04/13/2025']), 'DATE_AMBIGUOUS', 'two ways');
  });

  test('a day that does not exist is reported', () =>
    expectRefusal(readColumn(['2025-01-01', '2025-02-29', '2024-02-29']), 'STRAY_VALUE', /2025-02-29.*line 3/));
});

describe('words among numbers', () => {
  test('one is reported with its line, and each remedy works', async () => {
    const cells = [...amounts, 'pending', '7'];
    await expectRefusal(readColumn(cells), 'STRAY_VALUE', /"x".*"pending" on line 52 of f/);
    expect((await valuesOf(cells, { missing: ['Pending', '3'] })).filter((value) => value === null)).toHaveLength(2);
    expect(await valuesOf(cells, { categorical: ['x'] })).toEqual(cells);
    expect(await valuesOf(cells, { drop: ['x'] })).toBeUndefined();
  });

  test('so is one word that fills most of a column', () =>
    expectRefusal(readColumn([...Array(200).fill('unknown'), ...amounts]), 'STRAY_VALUE', '"unknown" on line 2'));

  test('a few codes are text, as they are spelled', async () => {
    const cells = Array.from({ length: 40 }, (_, k) => ['1.10', '1.1', '01', '3+'][k % 4]);
    const table = await readColumn(cells);
    expect(contentOf(table).x).toEqual(cells);
    expect(table.warnings).toEqual([expect.stringContaining('read as text')]);
  });
});

describe('IDs', () => {
  test('stay exact text', async () => {
    const ids = ['007', '7', '7.0', '12345678901234567890', '12345678901234567891', 'ab', 'AB', '12E45'];
    expect(await valuesOf(ids, { id: 'x' })).toEqual(ids);
  });

  test.each(['id\n999\n', '{"id":999}\n'])('may be a number that is a gap elsewhere: %j', async (content) => {
    expect(contentOf(await read(content, { id: 'id', missing: ['999'] })).id).toEqual(['999']);
  });

  test.each([
    [['a', 'é', 'b', 'e\u0301'], 'ID_REPEATED', /line 3 .* line 5/],
    [['1', ' '], 'ID_EMPTY', 'line 3'],
    [['1', 'NULL'], 'ID_EMPTY', 'line 3'],
    [['1', '1.23E+15'], 'ID_DAMAGED', /1.23E\+15.*line 3/],
    [['1,23E+15'], 'ID_DAMAGED', 'line 2'],
    [['1e+05'], 'ID_DAMAGED', 'line 2'],
  ])('%j', (ids, code, message) => expectRefusal(readColumn(ids, { id: 'x' }), code, message));
});

describe('roles', () => {
  test('a missing column is named, with those that there are', async () => {
    await expectRefusal(read('a,b\n1,2\n', { label: 'y' }), 'COLUMN_MISSING', /"y" for --label.*"a", "b"/);
    expect((await read('a,b\n1,2\n', { label: 'y' }, { optional: ['label'] })).absent).toEqual(['y']);
  });

  test('a column has one role', () => expectRefusal(read('a,b\n1,2\n', { id: 'a', label: 'a' }), 'BAD_OPTION', 'both'));

  test('a later file is read as the training file was', async () => {
    const training = await read('code;amount;day\n01;1,5;31/12/2025\nA;2;01/01/2025\nA;3;02/01/2025\n');
    const { encoding } = fitEncoding(training, allRows(training));
    for (const like of [training, encoding]) {
      const later = await read('junk,DAY,amount,code,junk\ninf,03/04/2025,"1,234",01,\n', {}, { like });
      expect(contentOf(later)).toEqual({ DAY: [days('2025-04-03')], amount: [1.234], code: ['01'] });
      await expectRefusal(read('code,amount,day\nA,much,\n', {}, { like }), 'STRAY_VALUE', '"much" on line 2');
    }
  });
});

describe('a file to score', () => {
  async function later(training, options, content) {
    const table = await read(training, options);
    const like = Encoding.parse(JSON.parse(JSON.stringify(fitEncoding(table, allRows(table)).encoding)));
    const other = await read(content, {}, { like });
    return { content: contentOf(other), warnings: new Encoder(like, other).warnings };
  }

  test('has the gaps that --missing named in training', async () => {
    const missing = ['-999', 'unknown'];
    const { content } = await later('x,t\n1,a\n2,a\n-999,b\n', { missing }, 'x,t\n3,Unknown\n-999,a\nunknown,b\n');
    expect(content).toEqual({ x: [3, null, null], t: [null, 'a', 'b'] });
  });

  test('keeps a short year first', async () => {
    const { content } = await later('x,n\n24/03/04,1\n25/03/04,2\n', { dateOrder: 'ymd' }, 'x,n\n25/06/07,1\n');
    expect(content.x).toEqual([days('2025-06-07')]);
  });

  test('may write the code 2 as 2.0', async () => {
    const { warnings } = await later('x,n\n1,1\n2,2\n2,2\n', { categorical: ['x'] }, 'x,n\n2.0,1\n2.5,1\n');
    expect(warnings).toEqual(['The model has no weight for "2.5" in column "x" of f.']);
  });

  test('gets a warning if a column has changed its unit, but not for one outlier', async () => {
    const { warnings } = await later('x,n\n5%,1\n9%,2\n', {}, 'x,n\n6,1\n8,2\n,900\n');
    expect(warnings).toEqual([expect.stringMatching(/column "x".*unit/)]);
  });
});

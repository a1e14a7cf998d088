import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { expectRefusal, fileOf } from '../../testing/files.ts';
import { readLists } from './lists.ts';

const LISTS = [['Größe', 'debt', 'age'], ['job=poet'], ['noise', 'city name']];
const write = (separator, end = '\n') => LISTS.map((names) => names.join(separator) + end).join('');
const namesIn = async (content, encoding?) =>
  (await readLists(fileOf(content), encoding)).map(({ cells }) => cells.filter(Boolean));

test.each([
  ['commas', write(',')],
  ['tabs as padding', write(',\t', '\t\n')],
  ['semicolons and empty cells', write(';', ';;\r\n;;\r\n')],
  ['UTF-16 with tabs', iconv.encode(write('\t', '\r\n'), 'utf-16le', { addBOM: true })],
  ['Windows-1252', iconv.encode(write(','), 'windows-1252')],
  ['a sep= line', `sep=|\n${write('|')}`],
])('lists of names with %s', async (_, content) => expect(await namesIn(content)).toEqual(LISTS));

test('a spreadsheet pads lists of one name too', async () => {
  expect(await namesIn('a;\nb;\n')).toEqual([['a'], ['b']]);
});

test('a name may hold another separator', async () => {
  expect(await namesIn('Income, net;Debt, total\n')).toEqual([['Income, net', 'Debt, total']]);
  expect(await namesIn('a,"b;c"\n')).toEqual([['a', 'b;c']]);
});

test("the table's encoding counts only for a file that is not UTF-8", async () => {
  for (const content of ['доход,долг', iconv.encode('доход,долг', 'windows-1251')]) {
    expect(await namesIn(content, 'windows-1251')).toEqual([['доход', 'долг']]);
  }
});

test('an open quote is refused with its line', () => expectRefusal(namesIn('a,b\n"c,d\n'), 'LINE_MALFORMED', 'Line 2'));

import { expect, test } from 'vitest';
import { readTable } from '../read/read.ts';
import { allRows } from '../table/table.ts';
import { codeLabels } from './code.ts';
import { debias, flipLabels, flippableClasses } from './flips.ts';

const ROWS = 20_000;
const key = (byte) => new Uint8Array(32).fill(byte);
const rowsOf = (label, length = ROWS) => Array.from({ length }, (_, i) => ({ id: `p${i}`, x: i, y: label(i) }));
const read = (rows) => readTable(rows, { id: 'id', label: 'y' });
const signs = (table) => [...codeLabels(flippableClasses(table), table, allRows(table))];
const flipsOf = (table, epsilon, secret) => {
  const before = signs(table);
  return signs(flipLabels(table, epsilon, secret)).map((y, i) => Number(y !== before[i]));
};
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
const table = await read(rowsOf((i) => (i % 4 ? 'no' : 'yes')));

test.each([0.1, 1, 3])('at ε = %d, each class is flipped with a chance of 1 / (1 + e^ε)', (epsilon) => {
  const chance = 1 / (1 + Math.exp(epsilon));
  const flips = flipsOf(table, epsilon, key(1));
  for (const own of [flips.filter((_, i) => i % 4), flips.filter((_, i) => !(i % 4))]) {
    expect(Math.abs(mean(own) - chance)).toBeLessThan(4 * Math.sqrt((chance * (1 - chance)) / own.length));
  }
});

test('a flip follows from the key and the ID, and not from the label or the order of the rows', async () => {
  const flips = flipsOf(table, 1, key(1));
  const other = await read(rowsOf((i) => Number(i % 3 === 0)).toReversed());
  expect(flipsOf(other, 1, key(1)).toReversed()).toEqual(flips);
  const both = flipsOf(table, 1, key(2)).map((flip, i) => flip * flips[i]);
  // Four standard errors of two independent draws. Equal draws would be 0.2 off.
  expect(Math.abs(mean(both) - 1 / (1 + Math.E) ** 2)).toBeLessThan(0.0074);
});

test('debiased labels have the mean of the true ones', () => {
  const flipped = Float64Array.from(signs(flipLabels(table, 1, key(1))));
  expect(mean(flipped)).toBeGreaterThan(-0.3);
  expect(mean(debias(flipped, 1, true))).toBeCloseTo(-0.5, 1);
});

test('a mean that no probability has is refused, unless there is no intercept', () => {
  const flipped = Float64Array.of(1, -1, -1, -1, -1);
  expect(() => debias(flipped, 1, true)).toThrow(/larger --label-epsilon/);
  expect(() => debias(flipped, 1, true, Float64Array.of(3, 0.5, 0.5, 0.5, 0.5))).not.toThrow();
  expect(() => debias(flipped, 1, false)).not.toThrow();
});

test('test rows may have one class, spelt another way', async () => {
  const flipped = flipLabels(await read(rowsOf(() => 0, 200)), 1, key(1), table);
  expect(flipped.label.levels).toEqual(['no', 'yes']);
  expect([...flipped.label.codes]).toEqual(flipsOf(table, 1, key(1)).slice(0, 200));
});

test.each([
  ['one class', () => 'no', /two classes, but "y" has "no"/],
  ['a third value', (i) => ['no', 'yes', 'maybe'][i % 3], /two classes/],
  ['amounts', (i) => i / 3, /over 10 values/],
  ['a gap', (i) => (i === 7 ? null : i % 2), /missing on row/],
])('a label with %s is refused', async (_, label, message) => {
  const own = await read(rowsOf(label, 30));
  expect(() => flipLabels(own, 1, key(1))).toThrow(message);
});

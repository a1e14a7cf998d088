import { expect, test } from 'vitest';
import { inputOptionsOf } from './options.ts';

const PARTIES = ['bank', 'shop'];

test("a party's own value wins, and lists add up", () => {
  const flags = {
    id: ['customer', 'shop:client'],
    label: 'bank:a:b',
    drop: ['x', 'shop:y', 'time:zone'],
    header: false,
    l2: 1,
  };
  expect(inputOptionsOf(flags, 'bank', PARTIES)).toEqual({
    id: 'customer',
    label: 'a:b',
    drop: ['x', 'time:zone'],
    header: false,
  });
  expect(inputOptionsOf(flags, 'shop', PARTIES)).toEqual({
    id: 'client',
    drop: ['x', 'time:zone', 'y'],
    header: false,
  });
});

test('a class may be given as a number', () => expect(inputOptionsOf({ positive: 0 })).toEqual({ positive: '0' }));

test.each([
  [{ id: ['a', 'b'] }, '--id is given two values'],
  [{ dateOrder: 'ydm' }, '--date-order'],
  [{ separator: 'ab' }, '--separator'],
  [{ skip: Number.NaN }, '--skip'],
])('%j is refused', (flags, message) => expect(() => inputOptionsOf(flags)).toThrow(message));

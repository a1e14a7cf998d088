import { MaskStream } from '@colonnade/privacy/testing';
import { expect, test } from 'vitest';
import { RESIDUE } from './row-values.ts';
import { unevenSources } from './uniformity.ts';

const masks = () => new MaskStream().draw(1000);
const judge = (...lists) =>
  unevenSources(lists.map((list) => ({ source: 'u', modulus: RESIDUE, values: BigUint64Array.from(list, BigInt) })));

test('fresh masks pass', () => expect(judge(masks(), masks(), masks())).toEqual({ values: [], differences: [] }));

test('a mask that comes back is seen', () => {
  const first = masks();
  expect(
    judge(
      first,
      masks(),
      first.map((mask, i) => mask + i),
    ),
  ).toEqual({ values: [], differences: ['u'] });
});

test('one bare row is seen', () => {
  const lists = [1, 2, 3, 4].map((k) => masks().with(7, k * 2 ** 24));
  expect(judge(...lists)).toEqual({ values: ['u'], differences: ['u'] });
});

test('bare low bits are seen', () =>
  expect(judge(masks().map((mask) => mask - (mask % 2 ** 16))).values).toEqual(['u']));

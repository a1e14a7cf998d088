import fc from 'fast-check';
import { expect, test } from 'vitest';
import { linearAxis, logAxis } from './axis.ts';

const labels = ({ ticks }) => ticks.map(({ label }) => label);

test('ticks are round and short', () => {
  expect(labels(linearAxis([0, 1]))).toEqual(['0.0', '0.2', '0.4', '0.6', '0.8', '1.0']);
  expect(labels(linearAxis([-3, 41_000]))).toEqual(['-10k', '0', '10k', '20k', '30k', '40k', '50k']);
  expect(labels(linearAxis([0, 2], true))).toEqual(['0', '1', '2']);
  expect(labels(logAxis([0.002, 3]))).toEqual(['1e-3', '1e-2', '1e-1', '1', '1e1']);
});

test('any values, even one or none, lie on the axis, whose labels differ and say where they are', () => {
  const value = fc.tuple(fc.integer({ min: -9999, max: 9999 }), fc.integer({ min: -15, max: 15 }));
  const values = fc.array(value.map(([digits, power]) => digits * 10 ** power));
  const property = fc.property(values, fc.constantFrom(0, 0.7, 1e6), (spread, offset) => {
    const shifted = spread.map((one) => one + offset);
    const axis = linearAxis(shifted);
    for (const one of shifted) expect(Math.abs(axis.place(one) - 50)).toBeLessThan(50.01);
    expect(new Set(labels(axis)).size).toBe(axis.ticks.length);
    expect(axis.ticks.length).toBeGreaterThan(1);
    expect(axis.ticks.length).toBeLessThan(10);
    for (const [place, { label }] of axis.ticks.entries()) {
      const read = Number(label.replace('k', 'e3').replace('M', 'e6').replace('G', 'e9'));
      expect(axis.place(read)).toBeCloseTo((100 * place) / (axis.ticks.length - 1), 2);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});

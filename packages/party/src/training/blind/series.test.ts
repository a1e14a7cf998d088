import { Random } from '@colonnade/numerics';
import { expect, test } from 'vitest';
import { cosines, factorsOf, seriesFor, sines } from './series.ts';

const grid = (size) => Float64Array.from({ length: 2001 }, (_, i) => size * (i / 1000 - 1));

test.each([
  [0, 1e-3],
  [5, 2e-4],
  [30, 1e-7],
  [400, 1e-9],
])('for scores within ±%d, the integral is within %d of the log loss', (size, error) => {
  const series = seriesFor(size, error);
  const coefficients = cosines(series);
  const wave = (score) =>
    coefficients.reduce((sum, c, h) => sum + c * Math.cos((2 * Math.PI * (2 * h + 1) * score) / series.period), 0);
  const offsets = grid(size).map((score) => Math.abs(score) / 2 + Math.log1p(Math.exp(-Math.abs(score))) + wave(score));
  expect(Math.max(...offsets.map((offset) => Math.abs(offset - series.period / 8)))).toBeLessThan(error);
});

test('there is no series for scores that are too wide, or not finite', () => {
  expect([500, Number.POSITIVE_INFINITY, Number.NaN].map((size) => seriesFor(size, 1e-7))).toEqual(
    Array(3).fill(undefined),
  );
});

test("the two sides' factors multiply to the weighted sigmoid, without bias", () => {
  const random = new Random(1);
  const [scores, factor] = [grid(20), 2 ** 11];
  const series = seriesFor(20, 1e-7);
  const amplitudes = sines(series).map((b) => factor * Math.sqrt(b));
  const weights = scores.map(() => 2 * random.uniform());
  const share = scores.map(() => random.uniform());
  const other = scores.map((score, i) => score / series.period - share[i]);
  const left = [...factorsOf({ turns: share, amplitudes, phase: 0, weights }, false, random).of(0, scores.length)];
  const right = [...factorsOf({ turns: other, amplitudes, phase: 0 }, true, random).of(0, scores.length)];
  const errors = scores.map((score, i) => {
    const product = left.reduce((sum, term, k) => sum + term[i] * right[k][i], 0);
    return product / factor ** 2 - weights[i] * (1 / (1 + Math.exp(-score)) - 1 / 2);
  });
  expect(Math.max(...errors.map(Math.abs))).toBeLessThan(2e-3);
  expect(Math.abs(errors.reduce((sum, error) => sum + error) / errors.length)).toBeLessThan(3e-5);
});

import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Heap } from './heap.ts';
import { Penalty } from './penalty.ts';
import { Random } from './random.ts';
import { check, normals, plainDot } from './testing/plain.ts';

const heap = new Heap();
const NONE = { l2: 0, l1: 0, groups: [], groupL1: 0, edges: [], graphL1: 0 };

const cases = fc
  .record({
    seed: fc.nat(),
    groups: fc.constantFrom(
      [],
      [
        [0, 3],
        [4, 1, 2],
      ],
    ),
    l2: fc.constantFrom(0.1, 2),
    l1: fc.constantFrom(0, 0.3),
    groupL1: fc.constantFrom(0, 0.4, 3),
  })
  .map(({ seed, ...terms }) => {
    const random = new Random(seed);
    const draw = () => Float64Array.from(normals(random, 6));
    return {
      penalty: new Penalty(
        heap,
        {
          ...NONE,
          ...terms,
        },
        6,
        false,
      ),
      draw,
    };
  });

test('the value adds every term, and spares the intercept of each output', () => {
  const terms = { l2: 2, l1: 10, groups: [[0, 1], [1]], groupL1: 100, edges: [[0, 1]], graphL1: 1000 };
  expect(new Penalty(heap, terms, 3, true).value(heap.copy([3, -4, 9]))).toBe(25 + 70 + 900 + 7000);
  const softmax = new Penalty(heap, { ...NONE, l1: 1 }, 2, true);
  expect(softmax.value(heap.copy([1, 50, -2, 70]))).toBe(3);
  expect([...softmax.spread(5, new Float64Array(4))]).toEqual([5, 0, 5, 0]);
});

test('overlapping groups and edges are not separable', () => {
  const separable = (terms) => new Penalty(heap, { ...NONE, ...terms }, 3, false).separable;
  expect(
    [
      { groups: [[0], [1, 2]] },
      {
        groups: [
          [0, 1],
          [1, 2],
        ],
      },
      { edges: [[0, 1]] },
    ].map(separable),
  ).toEqual([true, false, false]);
});

test('shrink is the proximal map, and its residual meets the Fenchel–Young bound', () => {
  const property = fc.property(cases, fc.constantFrom(0.2, 1.5), ({ penalty, draw }, step) => {
    const v = draw();
    const w = v.slice();
    penalty.shrink(w, step);
    const cost = (x) => step * penalty.value(heap.copy(x)) + Math.hypot(...x.map((value, j) => value - v[j])) ** 2 / 2;
    for (let trial = 0; trial < 20; trial++)
      expect(cost(draw().map((by, j) => w[j] + by / 100))).toBeGreaterThan(cost(w));
    const slope = v.map((value, j) => (value - w[j]) / step);
    expect(penalty.value(heap.copy(w)) + penalty.conjugate(heap.copy(slope))).toBeCloseTo(plainDot(slope, w), 10);
  });
  check(property);
});

test('the feasible scale is the largest with a conjugate of zero', () => {
  const property = fc.property(cases, ({ penalty, draw }) => {
    const gradient = draw();
    const scale = penalty.feasibleScale(heap.copy(gradient));
    const conjugateAt = (s) => penalty.conjugate(heap.copy(gradient.map((value) => s * value)));
    expect(conjugateAt(scale)).toBeLessThan(1e-28);
    if (scale < 1) expect(conjugateAt(scale + 1e-6)).toBeGreaterThan(0);
  });
  check(property);
});

test('a restricted penalty agrees on weights that are zero elsewhere', () => {
  const property = fc.property(cases, fc.subarray([0, 1, 2, 3, 4, 5]), ({ penalty, draw }, kept) => {
    const w = draw().map((value, j) => (kept.includes(j) ? value : 0));
    expect(penalty.restrictedTo(Int32Array.from(kept)).value(heap.copy(kept.map((j) => w[j])))).toBeCloseTo(
      penalty.value(heap.copy(w)),
      12,
    );
  });
  check(property);
});

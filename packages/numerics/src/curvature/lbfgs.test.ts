import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Heap } from '../heap.ts';
import { Design } from '../matrix/design.ts';
import { Random } from '../random.ts';
import { check, denseOf, expectClose, normals, plainDot } from '../testing/plain.ts';
import { DampedLbfgs } from './damped-lbfgs.ts';
import { Preconditioner } from './preconditioner.ts';
import { BlockLbfgs, lbfgsCoefficients } from './vector-free.ts';

const heap = new Heap();
const times = (matrix, v) => matrix.map((row) => plainDot(row, v));

/** The BFGS update on an explicit inverse Hessian. */
function plainBfgs(initial, pairs) {
  return pairs.reduce((inverse, { s, y }) => {
    const rho = 1 / plainDot(s, y);
    const hy = times(inverse, y);
    const outer = rho * (1 + rho * plainDot(y, hy));
    return inverse.map((row, i) => row.map((h, j) => h + outer * s[i] * s[j] - rho * (s[i] * hy[j] + hy[i] * s[j])));
  }, initial);
}

const KINDS = {
  unrelated: (random, s) => normals(random, s.length),
  convex: (random, s) => s.map((value) => value * (0.1 + random.uniform())),
  concave: (_, s) => s.map((value) => -value),
  flat: (_, s) => s.map(() => 0),
  broken: (_, s) => s.map(() => Number.NaN),
};
const pairKinds = fc.array(fc.tuple(fc.constantFrom(...Object.keys(KINDS)), fc.integer({ min: -3, max: 3 })), {
  maxLength: 25,
});

test('the damped direction descends for any pairs, stale or of negative curvature', () =>
  check(
    fc.property(fc.nat(), fc.integer({ min: 1, max: 12 }), pairKinds, (seed, d, kinds) => {
      const random = new Random(seed);
      const lbfgs = new DampedLbfgs(heap, d, 10, 1e-3);
      for (const [kind, exponent] of kinds) {
        const s = normals(random, d);
        lbfgs.update(heap.copy(s), heap.copy(KINDS[kind](random, s).map((value) => value * 10 ** exponent)));
        const gradient = normals(random, d);
        const direction = heap.copy(gradient);
        lbfgs.multiply(direction);
        expect(plainDot(direction, gradient)).toBeGreaterThan(0);
      }
    }),
    300,
  ));

test("the damped recursion equals dense BFGS on the pairs of the paper's equations 1 and 2", () =>
  check(
    fc.property(fc.nat(), fc.integer({ min: 1, max: 6 }), (seed, count) => {
      const random = new Random(seed);
      const lbfgs = new DampedLbfgs(heap, 5, 4, 0.5);
      const pairs = Array.from({ length: count }, () => {
        const [s, y] = [normals(random, 5), normals(random, 5)];
        lbfgs.update(heap.copy(s), heap.copy(y));
        const gamma = Math.max(plainDot(y, y) / plainDot(s, y), 0.5);
        const sigma = gamma * plainDot(s, s);
        const theta = plainDot(s, y) < 0.3 * sigma ? (0.7 * sigma) / (sigma - plainDot(s, y)) : 1;
        return { s, y: y.map((value, i) => theta * value + (1 - theta) * gamma * s[i]), gamma };
      });
      const v = normals(random, 5);
      const initial = v.map((_, i) => v.map((_, j) => Number(i === j) / pairs.at(-1).gamma));
      const direction = heap.copy(v);
      lbfgs.multiply(direction);
      expectClose(direction, times(plainBfgs(initial, pairs.slice(-4)), v), 1e-8);
    }),
  ));

test('blocks that share only dot products find the direction of dense BFGS', () =>
  check(
    fc.property(fc.nat(), fc.integer({ min: 1, max: 6 }), (seed, count) => {
      const random = new Random(seed);
      const diagonal = [2, 2, 2, 5, 5, 5];
      const pairs = Array.from({ length: count }, () => {
        const s = normals(random, 6);
        return { s, y: KINDS.convex(random, s) };
      });
      const gradient = normals(random, 6);
      const blocks = [0, 3].map((first) => {
        const part = (vector) => heap.copy(vector.slice(first, first + 3));
        const preconditioner = Preconditioner.allocate(new Design(denseOf(heap, [[0, 0, 0]]), 1), false);
        preconditioner.makeUniform(diagonal[first]);
        const lbfgs = new BlockLbfgs(heap, preconditioner, 3, 6);
        for (const { s, y } of pairs) lbfgs.pairs.add(part(s), part(y));
        return { lbfgs, own: part(gradient), out: heap.vector(3) };
      });
      const [first, second] = blocks.map(({ lbfgs, own }) => lbfgs.products(own));
      const total = first.map((value, i) => value + second[i]);
      for (const { lbfgs, own, out } of blocks) lbfgs.direction(own, lbfgsCoefficients(total, count), out);

      const { s, y } = pairs.at(-1);
      const gamma = plainDot(s, y) / y.reduce((sum, value, i) => sum + value ** 2 / diagonal[i], 0);
      const initial = diagonal.map((value, i) => diagonal.map((_, j) => (Number(i === j) * gamma) / value));
      expectClose(
        blocks.flatMap(({ out }) => [...out].map((value) => -value)),
        times(plainBfgs(initial, pairs), gradient),
        1e-9,
      );
    }),
  ));

import { lossOf } from '@colonnade/protocol/losses';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Heap } from './heap.ts';
import { Loss } from './loss.ts';
import { Random } from './random.ts';
import { check, expectClose, normals } from './testing/plain.ts';

const heap = new Heap();
const sign = (random) => (random.uniform() < 0.3 ? 1 : -1);

const PLAIN = {
  logistic: { label: sign, value: ([score], y) => Math.log1p(Math.exp(-y * score)) },
  squared: { label: (random) => random.normal(), value: ([score], y) => (score - y) ** 2 / 2 },
  'smoothed-hinge': {
    label: sign,
    value: ([score], y) => (y * score >= 1 ? 0 : y * score < 0 ? 0.5 - y * score : (1 - y * score) ** 2 / 2),
  },
  poisson: {
    label: (random) => random.below(5),
    value: ([score], y) => Math.exp(score) - y - y * score + (y > 0 ? y * Math.log(y) : 0),
  },
  softmax: {
    outputs: 3,
    label: (random) => random.below(3),
    value: (scores, y) => Math.log(scores.reduce((sum, score) => sum + Math.exp(score), 0)) - scores[y],
  },
};

describe.each(Object.entries(PLAIN))('%s loss', (name, { label, value, outputs = 1 }) => {
  function draw(random, rows, weighted) {
    const labels = heap.copy(Array.from({ length: rows }, () => label(random)));
    const raw = labels.map(() => 0.1 + random.uniform());
    const total = raw.reduce((sum, weight) => sum + weight, 0);
    const weights = weighted ? heap.copy(raw.map((weight) => (weight * rows) / total)) : undefined;
    const plain = (scores) =>
      labels.reduce((sum, y, i) => {
        const own = Array.from({ length: outputs }, (_, k) => scores[k * rows + i]);
        return sum + ((weights?.[i] ?? 1) * value(own, y)) / rows;
      }, 0);
    return { loss: new Loss(heap, lossOf(name), { outputs, labels, weights }), plain };
  }

  test('equals its plain form at any length, and its derivatives equal finite differences', () =>
    check(
      fc.property(fc.nat(), fc.integer({ min: 1, max: 1100 }), fc.boolean(), (seed, rows, weighted) => {
        const random = new Random(seed);
        const { loss, plain } = draw(random, rows, weighted);
        const scores = normals(random, rows * outputs).map((score) => 2 * score);
        const direction = heap.copy(normals(random, rows * outputs));
        const h = 1e-7;
        const moved = (by) => heap.copy(scores.map((score, i) => score + by * direction[i]));
        const [here, ahead, behind] = [loss.allocate(), loss.allocate(), loss.allocate()];

        expectClose([loss.evaluate(moved(0), here)], [plain(scores)]);
        expectClose([heap.dot(here.slope, direction) / rows], [(plain(moved(h)) - plain(moved(-h))) / (2 * h)], 1e-5);
        loss.evaluate(moved(h), ahead);
        loss.evaluate(moved(-h), behind);
        loss.applyCurvature(here.curve, direction, direction);
        expectClose(
          direction,
          ahead.slope.map((slope, i) => (slope - behind.slope[i]) / (2 * h)),
          1e-5,
        );
      }),
      30,
    ));

  test('has a baseline that no other intercept beats', () => {
    const { loss, plain } = draw(new Random(1), 200, true);
    const intercepts = loss.baseline();
    const objective = loss.evaluate(heap.copy(intercepts.flatMap((score) => Array(200).fill(score))), loss.allocate());
    const at = (shift) => plain(intercepts.flatMap((score, k) => Array(200).fill(score + (k === 0 ? shift : 0))));
    expect(objective).toBeCloseTo(at(0), 12);
    expect(Math.min(at(1e-4), at(-1e-4))).toBeGreaterThan(objective);
  });
});

test('softmax loss on a row with no label is the log of its partition, whose slopes are the probabilities', () => {
  const loss = new Loss(heap, lossOf('softmax'), { outputs: 3, labels: heap.copy([-1]), weights: heap.copy([2]) });
  const derivatives = loss.allocate();
  const value = loss.evaluate(heap.copy([1, 2, 5].map(Math.log)), derivatives);
  expectClose([value, ...derivatives.slope], [2 * Math.log(8), 2 / 8, 4 / 8, 10 / 8]);
});

test('logistic loss keeps its relative accuracy at extreme scores', () => {
  const scores = heap.copy([-5000, 5000, 30, -30, 600, 1e-9]);
  const loss = new Loss(heap, lossOf('logistic'), { outputs: 1, labels: heap.vector(6).fill(1) });
  const derivatives = loss.allocate();
  expect(6 * loss.evaluate(scores, derivatives)).toBeCloseTo(5030 + Math.LN2, 8);
  for (const i of [0, 2, 3, 4, 5]) expect(derivatives.slope[i] * (1 + Math.exp(scores[i]))).toBeCloseTo(-1, 13);
});

describe('logistic loss on debiased labels', () => {
  const lossFor = (labels, weights) =>
    new Loss(heap, lossOf('logistic'), {
      outputs: 1,
      labels: heap.copy(labels),
      weights: weights && heap.copy(weights),
    });

  test.each([false, true])('is softplus(θ) − θ(1 + y) / 2, with weights %s', (weighted) => {
    const scores = [-40, -3, -0, 0, 0.5, 2, 40];
    const labels = scores.map((_, i) => (i % 3 ? -2.5 : 2.5));
    const weights = scores.map((_, i) => (weighted ? 0.25 * (i + 1) : 1));
    const loss = lossFor(labels, weighted ? weights : undefined);
    const into = loss.allocate();
    const each = (term) => scores.map((score, i) => weights[i] * term(score, (1 + labels[i]) / 2));
    const values = each((score, t) => Math.log1p(Math.exp(score)) - score * t);
    expect(loss.evaluate(heap.copy(scores), into)).toBeCloseTo(values.reduce((a, b) => a + b) / 7, 11);
    expectClose(
      into.slope,
      each((score, t) => 1 / (1 + Math.exp(-score)) - t),
    );
    expectClose(
      into.curve,
      each((score) => 1 / (2 + 2 * Math.cosh(score))),
    );
  });

  test('starts from the log odds of their mean, or of half a row where no probability has that mean', () => {
    expectClose(lossFor([2, 2, 2, -2, -2]).baseline(), [Math.log(0.7 / 0.3)]);
    expectClose(lossFor([2, -2, -2, -2, -2]).baseline(), [Math.log(0.1 / 0.9)]);
  });
});

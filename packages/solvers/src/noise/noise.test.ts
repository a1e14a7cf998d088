import { Random } from '@colonnade/numerics';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { solve } from '../solve.ts';
import {
  check,
  expectClose,
  inHeap,
  LOSSES,
  madeUp,
  objectiveAt,
  optimumOf,
  plainDot,
  run,
  sum,
} from '../testing/plain.ts';
import { importantRows, uniformRows } from './sampler.ts';

const meanRow = (x, factorOf) => x[0].map((_, j) => sum(x.map((row, i) => factorOf(i) * row[j])) / x.length);

/** SAGA, SSAG or SGD with no noise, on every coordinate at every step, and on the solver's own draws. */
function plainRun(solver, plain, { start, step, epochs, average }) {
  const { x, labels, weights, loss, penalty, intercept } = plain;
  const n = x.length;
  const { heap, problem } = inHeap(plain);
  const sampler = (solver === 's-saga' ? importantRows : uniformRows)(heap, problem, new Random(0));
  const draws = new Int32Array(n * epochs);
  sampler.draw(draws);
  const gamma = solver === 's-saga' ? 0 : Math.min(2 / (penalty.l2 * step), (average ? 10 : 2) * n);
  let w = [...start];
  let mean = w;
  const slopeOf = (i) => (weights?.[i] ?? 1) * LOSSES[loss]([plainDot(x[i], w)], labels[i])[1][0];
  const table = x.map((_, i) => slopeOf(i));
  let [a, top, bottom, shares] = [0, 0, 0, 0];
  for (const [before, i] of draws.entries()) {
    const t = before + 1;
    const eta = gamma ? (step * gamma) / (gamma + t) : step;
    const slope = slopeOf(i);
    const own = solver === 's-saga' ? sampler.factors[i] * (slope - table[i]) : slope - a;
    const drift = meanRow(x, (k) => (solver === 's-saga' ? table[k] : a));
    w = w.map((old, j) => {
      const moved = old - eta * (own * x[i][j] + drift[j]);
      if (intercept && j === w.length - 1) return moved;
      const shrunk = moved - eta * penalty.l2 * old;
      return Math.sign(shrunk) * Math.max(0, Math.abs(shrunk) - eta * penalty.l1);
    });
    table[i] = slope;
    top += t ** -0.75 * (slope * plainDot(x[i], x[i]) - top);
    bottom += t ** -0.75 * (plainDot(x[i], x[i]) - bottom);
    if (solver === 'ssag') a = bottom && top / bottom;
    shares += gamma + t;
    mean = mean.map((old, j) => old + ((gamma + t) / shares) * (w[j] - old));
  }
  return average ? mean : w;
}

test.each([
  ['s-saga', 'SAGA'],
  ['ssag', 'Algorithm 1'],
  ['sgd', 'SGD'],
])('with no noise, the lazy %s gives the iterates of %s', async (solver) => {
  const problems = fc.record({
    seed: fc.nat(),
    loss: fc.constantFrom('logistic', 'squared', 'smoothed-hinge'),
    intercept: fc.boolean(),
    weighted: fc.boolean(),
    l1: fc.constantFrom(0, 0.002, 0.02),
    l2: fc.constantFrom(0, 0.05, 8),
  });
  const property = fc.asyncProperty(
    problems,
    fc.boolean(),
    fc.constantFrom('sparse', 'dense'),
    async (shape, average, layout) => {
      // At the largest l2 the scale runs out within an epoch, and the solver draws afresh.
      const n = shape.l2 > 1 ? 12 : 50;
      const plain = madeUp({ n, d: 10, density: 0.2, ...shape });
      const { weights: start } = await run(plain, { maxEpochs: 0 });
      const { weights, history } = await run(plain, { solver, layout, average, step: 0.04, maxEpochs: 4, tol: 0 });
      expectClose(weights, plainRun(solver, plain, { start, step: 0.04, epochs: history.length - 1, average }), 1e-9);
    },
  );
  await check(property, 40);
});

// Under squared loss, noise is exactly a ridge penalty: on each column's mean square for dropout, else on all alike.
describe.each([
  [{ kind: 'dropout', level: 0.3 }, 0.3 / 0.7],
  [{ kind: 'additive', level: 0.5 }, 0.25],
])('under the noise %j', (noise, ridge) => {
  const plain = madeUp({ n: 1500, d: 6, loss: 'squared', l2: 0.05, l1: 0.02, noise });
  for (let j = 0; j < 6; j++) {
    const size = Math.sqrt(sum(plain.x.map((row) => row[j] ** 2)) / 1500);
    for (const row of plain.x) row[j] /= size;
  }
  const exact = { ...plain, penalty: { ...plain.penalty, l2: 0.05 + ridge } };
  const optimum = optimumOf(exact).objective;

  test.each(['s-saga', 'ssag', 'sgd'])('%s minimises the expected loss, the better for averaging', async (solver) => {
    const [last, mean] = [
      await run(plain, { solver, maxEpochs: 30 }),
      await run(plain, { solver, maxEpochs: 30, average: true }),
    ];
    expect(objectiveAt(exact, last.weights) - optimum).toBeLessThan(5e-3);
    expect(objectiveAt(exact, mean.weights) - optimum).toBeLessThan(3e-4);
    expect(mean.objective / objectiveAt(exact, mean.weights)).toBeCloseTo(1, 1);
    expect(objectiveAt(exact, optimumOf(plain).w) - optimum).toBeGreaterThan(0.01);
  });
});

test('the extra memory of SSAG does not grow with the rows, and that of S-SAGA not with the columns', async () => {
  const bytesOf = async (solver, n, d) => {
    const { heap, problem } = inHeap(madeUp({ n, d, density: 0.1, noise: { kind: 'dropout', level: 0.3 } }));
    await solve(heap, problem, { solver, tol: 0, seed: 0, threads: 1, maxEpochs: 1 });
    return heap.vector(1).byteOffset;
  };
  const extra = async (solver, n, d) => (await bytesOf(solver, n, d)) - (await bytesOf('sgd', n, d));
  expect(await extra('ssag', 4000, 10)).toBe(await extra('ssag', 500, 10));
  expect(await extra('s-saga', 500, 200)).toBe(await extra('s-saga', 500, 10));
  expect((await extra('s-saga', 4000, 10)) - (await extra('s-saga', 500, 10))).toBeLessThan(64 * 3500);
});

describe('the AUC loss', () => {
  /** The loss over all pairs is a squared hinge on their differences. */
  function overPairs({ x, labels, weights, penalty }, w) {
    const scores = x.map((row) => plainDot(row, w));
    let [loss, total] = [0, 0];
    for (const i of labels.keys()) {
      for (const k of labels.keys()) {
        const weight = labels[i] > labels[k] ? (weights?.[i] ?? 1) * (weights?.[k] ?? 1) : 0;
        loss += weight * Math.max(0, 1 - scores[i] + scores[k]) ** 2;
        total += weight;
      }
    }
    return loss / total + (penalty.l2 / 2) * plainDot(w.subarray(0, 8), w);
  }

  test.each(['ssag', 'sgd'])('%s comes to a point where its gradient is near zero', async (solver) => {
    for (const weighted of [false, true]) {
      const plain = madeUp({ n: 150, loss: 'auc', l2: 0.1, weighted });
      const { weights: w, objective } = await run(plain, { solver, average: true, maxEpochs: 2000, threads: 2 });
      expect(objective).toBeCloseTo(overPairs(plain, w), 12);
      const gradient = w.map((value, j) => (overPairs(plain, w.with(j, value + 1e-6)) - objective) / 1e-6);
      expect(Math.hypot(...gradient)).toBeLessThan(0.02);
      const meanScore = (label) =>
        sum(plain.x.map((row, i) => (plain.labels[i] === label ? plainDot(row, w) : 0))) /
        plain.labels.filter((y) => y === label).length;
      expect(meanScore(1)).toBeCloseTo(-meanScore(-1), 9);
    }
  });

  test.each(['dropout', 'additive'])('%s noise shrinks the model, which still ranks', async (kind) => {
    const plain = madeUp({ n: 300, loss: 'auc' });
    const clean = await run(plain, { average: true });
    const noisy = await run({ ...plain, noise: { kind, level: 0.4 } }, { average: true });
    const [a, b] = [clean, noisy].map(({ weights }) => weights.subarray(0, 8));
    expect(Math.hypot(...b)).toBeLessThan(0.85 * Math.hypot(...a));
    expect(plainDot(a, b) / Math.hypot(...a) / Math.hypot(...b)).toBeGreaterThan(0.95);
  });
});

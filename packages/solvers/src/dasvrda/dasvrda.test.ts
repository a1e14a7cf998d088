import { Random } from '@colonnade/numerics';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  check,
  expectClose,
  LOSSES,
  madeUp,
  objectiveAt,
  optimumOf,
  plainDot,
  proximal,
  run,
  sum,
} from '../testing/plain.ts';
import { drawRows } from './dasvrda.ts';

const mix = (a, u, b, v) => u.map((value, j) => a * value + b * v[j]);

/** Algorithms 6, 7 and 8 as printed, on every coordinate at every step. Returns each stage's objective. */
function plainDasvrda(plain, { start, b, stages, restart }) {
  const { x: rows, labels, weights, loss } = plain;
  const n = rows.length;
  const m = Math.ceil(n / b);
  const L = rows.map((row, i) => (plainDot(row, row) * (weights?.[i] ?? 1)) / (loss === 'logistic' ? 4 : 1));
  const gamma = (3 + Math.sqrt(9 + (8 * b) / (m + 1))) / 2;
  const eta = 1 / (((1 + (gamma * (m + 1)) / b) * sum(L)) / n);
  const slope = (i, w) => (weights?.[i] ?? 1) * LOSSES[loss]([plainDot(rows[i], w)], labels[i])[1][0];
  const zeros = start.map(() => 0);
  const random = new Random(0);

  function stage(y0, snapshot) {
    const draws = new Int32Array(m * b);
    drawRows(Float64Array.from(L), random, draws);
    const full = rows.reduce((total, row, i) => mix(1, total, slope(i, snapshot) / n, row), zeros);
    let [x, z, average] = [y0, y0, zeros];
    for (let k = 1; k <= m; k++) {
      const theta = (k + 1) / 2;
      const y = mix(1 - 1 / theta, x, 1 / theta, z);
      const correct = (g, i) => mix(1, g, ((slope(i, y) - slope(i, snapshot)) * sum(L)) / (b * n * L[i]), rows[i]);
      average = mix(1 - 1 / theta, average, 1 / theta, draws.subarray((k - 1) * b, k * b).reduce(correct, full));
      z = proximal(plain, mix(1, y0, (-eta * theta * k) / 2, average), (eta * theta * k) / 2);
      x = mix(1 - 1 / theta, x, 1 / theta, z);
    }
    return [x, z];
  }

  const objectives = [objectiveAt(plain, start)];
  const theta = (s) => ((1 - 1 / gamma) * (s + 1)) / 2;
  for (let s = 1, old = start, y = start; objectives.length <= stages; s++) {
    const [x, z] = stage(y, old);
    objectives.push(objectiveAt(plain, x));
    const momentum = mix((theta(s) - 1) / theta(s + 1), mix(1, x, -1, old), theta(s) / theta(s + 1), mix(1, z, -1, x));
    const tests = {
      function: objectives.at(-1) > objectives.at(-2),
      gradient: plainDot(mix(1, y, -1, x), momentum) > 0,
    };
    if (tests[restart] || restart === s) s = 0;
    [old, y] = [x, s === 0 ? x : mix(1, x, 1, momentum)];
  }
  return objectives;
}

async function expectSameIterates(plain, { batch, restart, threads = 1 }) {
  const { weights: start } = await run(plain, { maxEpochs: 0 });
  for (const layout of ['sparse', 'dense']) {
    const { history } = await run(plain, { solver: 'dasvrda', layout, batch, restart, threads, maxEpochs: 10, tol: 0 });
    const expected = plainDasvrda(plain, { start: [...start], b: batch, stages: history.length - 1, restart });
    expectClose(
      history.map(({ objective }) => objective),
      expected,
      1e-12,
    );
  }
}

test('lazy and dense updates give the iterates of the printed algorithms', async () => {
  const problems = fc.record({
    seed: fc.nat(),
    loss: fc.constantFrom('logistic', 'squared', 'smoothed-hinge'),
    intercept: fc.boolean(),
    weighted: fc.boolean(),
    l1: fc.constantFrom(0, 0.002, 0.02),
    l2: fc.constantFrom(0, 0.05),
  });
  const settings = fc.record({
    batch: fc.constantFrom(1, 2, 7, 60),
    restart: fc.constantFrom('none', 'gradient', 'function', 3),
  });
  await check(
    fc.asyncProperty(problems, settings, (shape, given) =>
      expectSameIterates(madeUp({ n: 60, d: 15, density: 0.1, ...shape }), given),
    ),
    40,
  );
});

test.each([2, 3])('%d threads give the same iterates', async (threads) => {
  await expectSameIterates(madeUp({ n: 60, d: 15, density: 0.2, l1: 0.01 }), {
    batch: 7,
    restart: 'gradient',
    threads,
  });
});

test('more threads than columns do no harm', async () => {
  await expectSameIterates(madeUp({ n: 30, d: 1 }), { batch: 10, restart: 'none', threads: 3 });
});

test('each restart makes a strongly convex problem converge sooner than none does', async () => {
  const plain = madeUp({ n: 400, d: 20, loss: 'squared' });
  const { objective } = optimumOf(plain);
  const epochs = {};
  for (const restart of ['none', 'gradient', 'function', 5]) {
    const solution = await run(plain, { solver: 'dasvrda', restart, tol: 1e-10 });
    expect(solution.objective - objective).toBeLessThan(1e-9);
    epochs[restart] = solution.history.length;
  }
  expect(Math.max(epochs.gradient, epochs.function, epochs[5])).toBeLessThan(epochs.none);
});

test('rows are drawn in proportion to their importance', () => {
  const draws = new Int32Array(1000);
  drawRows(Float64Array.of(0, 1, 6, 0, 3, 0), new Random(1), draws);
  expect([0, 1, 2, 3, 4, 5].map((row) => draws.filter((drawn) => drawn === row).length)).toEqual([
    0, 100, 600, 0, 300, 0,
  ]);
  expect(draws).not.toEqual(draws.toSorted());
});

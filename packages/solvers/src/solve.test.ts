import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { SOLVERS } from './catalogue.ts';
import { chooseSolver } from './index.ts';
import { check, inHeap, madeUp, objectiveAt, optimumOf, run, supportOf } from './testing/plain.ts';

const EXACT = ['newton', 'lbfgs', 'cd', 'sdca', 'asyspg', 'asysgd', 'dsal', 'dasvrda', 'sdca-admm', 's-saga'];
const PENALTIES = {
  ridge: { l2: 0.01 },
  lasso: { l1: 0.02, l2: 0 },
  'elastic net': { l1: 0.02, l2: 0.01 },
  groups: {
    l2: 0,
    groups: [
      [0, 2],
      [1, 3, 5],
      [4, 6, 7],
    ],
    groupL1: 0.04,
  },
  'some groups and l1': {
    l1: 0.01,
    groups: [
      [2, 0],
      [1, 3, 5],
    ],
    groupL1: 0.04,
  },
};

function takes(solver, plain, settings = {}) {
  try {
    return chooseSolver(inHeap(plain).problem, { solver, ...settings }) === solver;
  } catch {
    return false;
  }
}

function expectOptimal(plain, optimum, solution, tol = 1e-6, note = solution.solver) {
  const reached = objectiveAt(plain, solution.weights);
  expect(solution.converged, note).toBe(true);
  expect(solution.objective, note).toBeCloseTo(reached, 10);
  expect(reached - optimum.objective, note).toBeLessThanOrEqual(tol * solution.history[0].objective);
}

describe.each(['logistic', 'squared', 'smoothed-hinge', 'poisson', 'softmax'])('under %s loss', (loss) => {
  const penalties = Object.entries(PENALTIES).filter(
    ([, penalty]) => takes('sdca-admm', madeUp({ loss })) || !penalty.groups,
  );
  test.each(penalties)('each solver that takes %s finds the optimum and its zeros', async (_, penalty) => {
    for (const [layout, intercept, weighted] of [
      ['sparse', true, true],
      ['dense', true, false],
      ['sparse', false, false],
    ]) {
      const plain = madeUp({ loss, intercept, weighted, ...penalty });
      const optimum = optimumOf(plain);
      const solvers = EXACT.filter((solver) => takes(solver, plain));
      expect(solvers.length).toBeGreaterThanOrEqual(2);
      for (const solver of solvers) {
        const solution = await run(plain, { solver, layout, tol: 1e-8 });
        const note = `${solver} on ${layout} rows, intercept ${intercept}`;
        expectOptimal(plain, optimum, solution, 1e-8, note);
        if (loss !== 'softmax') expect(supportOf(solution.weights), note).toEqual(supportOf(optimum.w));
      }
    }
  });
});

test.each(EXACT)('%s finds the optimum on three threads', async (solver) => {
  const loss = SOLVERS[solver].losses.includes('softmax') ? 'softmax' : 'logistic';
  const plain = madeUp({ n: 400, loss, weighted: true, l1: SOLVERS[solver].extras.includes('l1') ? 0.02 : 0 });
  expectOptimal(plain, optimumOf(plain), await run(plain, { solver, threads: 3 }));
});

test('converged is never claimed further from the optimum than the tolerance', async () => {
  const problems = fc.record({
    seed: fc.nat(),
    n: fc.integer({ min: 40, max: 90 }),
    loss: fc.constantFrom('logistic', 'squared', 'smoothed-hinge', 'poisson', 'softmax'),
    intercept: fc.boolean(),
    weighted: fc.boolean(),
    l1: fc.constantFrom(0, 0, 0.003, 0.05),
    l2: fc.constantFrom(1e-3, 0.1),
  });
  let claims = 0;
  const property = fc.asyncProperty(problems, fc.constantFrom(1e-2, 1e-4, 1e-6), async (shape, tol) => {
    const plain = madeUp({ d: 5, ...shape });
    const optimum = optimumOf(plain);
    for (const solver of [...EXACT, 'sgd', 'ssag'].filter((name) => takes(name, plain))) {
      const solution = await run(plain, { solver, tol, maxEpochs: 150 });
      if (solution.converged) expectOptimal(plain, optimum, solution, tol);
      claims += solution.converged;
    }
  });
  await check(property, 25);
  expect(claims).toBeGreaterThan(100);
});

describe('with no duality gap', () => {
  test.each(['newton', 'lbfgs', 'asyspg', 'dasvrda'])(
    '%s knows when an unpenalised problem is solved',
    async (solver) => {
      const plain = madeUp({ n: 300, l2: 0 });
      expectOptimal(plain, optimumOf(plain), await run(plain, { solver }));
    },
  );

  test('a step too small to make progress is not taken for convergence', async () => {
    for (const penalty of [{ l2: 0 }, { l2: 0, groups: [[0, 1]], groupL1: 0.01 }]) {
      const solution = await run(madeUp(penalty), { solver: 'asyspg', step: 1e-10, maxEpochs: 40 });
      expect(solution).toMatchObject({ converged: false, shortfall: 'epochs' });
    }
  });

  test('groups that leave columns free converge', async () => {
    const plain = madeUp({ n: 300, l2: 0, groups: [[0, 1]], groupL1: 0.02 });
    expectOptimal(plain, optimumOf(plain), await run(plain));
  });
});

describe('awkward data', () => {
  const withColumns = (plain, change) => ({ ...plain, x: plain.x.map(change) });

  test.each([
    ['newton', 0],
    ['newton', 0.01],
    ['lbfgs', 0],
    ['cd', 0.01],
  ])('%s, l1 %d: a column or a label a million times larger', async (solver, l1) => {
    for (const loss of ['logistic', 'squared']) {
      const plain = madeUp({ loss, l1 });
      const stretched = withColumns(plain, ([first, ...rest]) => [1e6 * first, ...rest]);
      const solution = await run(stretched, { solver });
      // The stretched column is all but unpenalised, so the optimum can only be lower.
      expect(solution.converged).toBe(true);
      expect(objectiveAt(stretched, solution.weights)).toBeLessThan(optimumOf(plain).objective);
    }
    const plain = madeUp({ loss: 'squared', l1 });
    const large = { ...plain, labels: plain.labels.map((y) => 1e6 * y), penalty: { ...plain.penalty, l1: 1e6 * l1 } };
    const solution = await run(large, { solver });
    expect(solution.converged).toBe(true);
    expect(solution.objective / 1e12).toBeCloseTo(optimumOf(plain).objective, 5);
  });

  test.each(['newton', 'lbfgs'])('%s: separable classes give a finite model, even unpenalised', async (solver) => {
    for (const l2 of [1e-4, 0]) {
      const plain = madeUp({ density: 1, l2 });
      plain.labels = plain.x.map(([first]) => Math.sign(first));
      const { converged, weights } = await run(plain, { solver });
      expect(converged).toBe(true);
      expect(weights.every(Number.isFinite)).toBe(true);
      expect(objectiveAt(plain, weights)).toBeLessThan(l2 ? 0.1 : 1e-6);
    }
  });

  test.each(['newton', 'lbfgs'])('%s: duplicate and empty columns change no unpenalised optimum', async (solver) => {
    const plain = madeUp({ n: 300, l2: 0 });
    const doubled = withColumns(plain, (row) => [row[0], 0, ...row]);
    const solution = await run(doubled, { solver });
    expectOptimal(doubled, optimumOf(plain), solution);
    expect(Math.max(...solution.weights.map(Math.abs))).toBeLessThan(100);
  });

  test('a penalty that zeroes every weight ends at the start', async () => {
    const { converged, history, weights } = await run(madeUp({ l1: 10 }));
    expect([converged, history.length, supportOf(weights)]).toEqual([true, 1, [8]]);
  });

  test('rows with no columns at all are solved', async () => {
    expect(await run(madeUp({ d: 0, intercept: false }))).toMatchObject({
      converged: true,
      objective: expect.closeTo(Math.LN2),
    });
  });

  test('a tolerance below rounding ends', async () => {
    const { history } = await run(madeUp({ l1: 0.01 }), { tol: 1e-300 });
    expect(history.length).toBeLessThan(60);
  });
});

test.each(Object.keys(SOLVERS))('%s gives the same result for a seed on one thread', async (solver) => {
  const { extras } = SOLVERS[solver];
  const plain = madeUp({
    l1: extras.includes('l1') ? 0.01 : 0,
    maxFeatures: extras.includes('max-features') ? 3 : undefined,
    noise: extras.includes('noise') ? { kind: 'dropout', level: 0.2 } : undefined,
  });
  const weightsFor = async (seed) => (await run(plain, { solver, seed, maxEpochs: 3 })).weights;
  expect(await weightsFor(5)).toEqual(await weightsFor(5));
  if (solver !== 'newton' && solver !== 'lbfgs') expect(await weightsFor(6)).not.toEqual(await weightsFor(5));
});

test.each(['asyspg', 'asysgd', 'dasvrda', 'ssag', 's-saga', 'sgd'])('%s says so when it diverges', async (solver) => {
  for (const loss of ['squared', 'logistic']) {
    await expect(run(madeUp({ loss, l2: 1e-6 }), { solver, step: 1e3, maxEpochs: 20 })).rejects.toMatchObject({
      code: 'DIVERGED',
    });
  }
});

test('a signal ends a run between epochs', async () => {
  const controller = new AbortController();
  const seen = [];
  const onEpoch = ({ epoch }) => seen.push(epoch) === 3 && controller.abort();
  const running = run(madeUp(), { solver: 'sgd', threads: 2, signal: controller.signal, onEpoch });
  await expect(running).rejects.toMatchObject({ code: 'CANCELLED' });
  expect(seen).toEqual([0, 1, 2]);
});

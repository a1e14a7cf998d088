import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Objective } from '../objective/objective.ts';
import { check, madeUp, objectiveAt, optimumOf, run, supportOf } from '../testing/plain.ts';

test('screening never discards a feature that is active at the optimum', async () => {
  const dropping = vi.spyOn(Objective.prototype, 'keepColumns');
  onTestFinished(() => dropping.mockRestore());
  const problems = fc.record({
    seed: fc.nat(),
    n: fc.integer({ min: 30, max: 80 }),
    density: fc.constantFrom(0.3, 1),
    loss: fc.constantFrom('squared', 'logistic', 'smoothed-hinge'),
    intercept: fc.boolean(),
    weighted: fc.boolean(),
    l1: fc.constantFrom(0, 0.02, 0.06, 0.15),
    l2: fc.constantFrom(0, 1e-4, 0.1),
    groupL1: fc.constantFrom(0, 0.08, 0.2),
  });
  let discarded = 0;
  const property = fc.asyncProperty(problems, fc.constantFrom('svrg', 'none'), async (shape, memory) => {
    fc.pre(shape.l1 + shape.groupL1 > 0);
    const groups = shape.groupL1 ? [[0, 2], [1, 3, 5], [4, 6], [7, 9, 11], [8], [10]] : [];
    const plain = madeUp({ d: 12, groups, ...shape });
    dropping.mockClear();
    const { unscreened } = await run(plain, { solver: 'dsal', memory, tol: 1e-10, maxEpochs: 200 });
    const kept = dropping.mock.calls.reduce(
      (columns, [places]) => [...places].map((place) => columns[place]),
      [...plain.x[0].keys()],
    );
    expect(kept).toEqual(expect.arrayContaining(supportOf(optimumOf(plain).w)));
    expect(kept.length).toBe(unscreened + plain.intercept);
    discarded += 12 - unscreened;
  });
  await check(property, 60);
  expect(discarded).toBeGreaterThan(200);
});

const planted = Array.from({ length: 300 }, (_, j) => (j % 60 === 0 ? 2 : 0));
const wide = madeUp({ n: 500, d: 300, density: 0.1, loss: 'squared', l1: 0.04, l2: 0, planted });

test.each([{}, { threads: 2 }, { memory: 'saga' }, { layout: 'dense' }])(
  'it ends on little more than the support, with %j',
  async (settings) => {
    const { converged, unscreened, weights, objective } = await run(wide, { solver: 'dsal', ...settings });
    expect(converged).toBe(true);
    expect(unscreened).toBeLessThan(8);
    expect(supportOf(weights)).toEqual([0, 60, 120, 180, 240, 300]);
    expect(objective).toBeCloseTo(objectiveAt(wide, weights), 12);
  },
);

test('the naive form screens too, but is far less exact in as many epochs', async () => {
  const exact = await run(wide, { solver: 'dsal', tol: 1e-10 });
  const naive = await run(wide, { solver: 'dsal', memory: 'none', maxEpochs: exact.history.length });
  const strong = { ...wide, penalty: { ...wide.penalty, l1: 0.12 } };
  expect((await run(strong, { solver: 'dsal', memory: 'none' })).unscreened).toBeLessThan(100);
  expect(naive.objective - exact.objective).toBeGreaterThan(1e-7);
  expect(naive.objective - exact.objective).toBeLessThan(1e-2);
});

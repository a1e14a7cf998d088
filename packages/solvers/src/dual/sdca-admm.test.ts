import { describe, expect, test } from 'vitest';
import { madeUp, objectiveAt, optimumOf, run, supportOf } from '../testing/plain.ts';

describe.each(['smoothed-hinge', 'logistic', 'squared'])('under %s loss', (loss) => {
  test('a group listed twice is that group at twice the strength', async () => {
    const groups = [
      [0, 2, 4],
      [1, 3],
      [5, 7],
    ];
    const optimum = optimumOf(madeUp({ loss, groups, groupL1: 0.08 }));
    const plain = madeUp({ loss, groups: [...groups, ...groups], groupL1: 0.04 });
    for (const batch of [1, 10, undefined, 1000]) {
      const { converged, weights } = await run(plain, { solver: 'sdca-admm', batch });
      expect(converged).toBe(true);
      expect(objectiveAt(plain, weights) - optimum.objective).toBeLessThan(1e-6);
      expect(supportOf(weights)).toEqual(supportOf(optimum.w));
    }
  });

  test('strong edges fuse their columns into one', async () => {
    const plain = madeUp({
      loss,
      l2: 0,
      l1: 0.01,
      edges: [
        [0, 1],
        [3, 2],
        [4, 5],
        [7, 6],
      ],
      graphL1: 2,
      weighted: true,
    });
    const merge = (row) => [...[0, 2, 4, 6].map((j) => row[j] + row[j + 1]), 1];
    const merged = { ...plain, x: plain.x.map(merge), penalty: { ...plain.penalty, l1: 0.02, edges: [] } };
    const { converged, weights } = await run(plain);
    expect(converged).toBe(true);
    expect(Math.abs(objectiveAt(plain, weights) - optimumOf(merged).objective)).toBeLessThan(2e-6);
  });
});

test.each([0.01, 0])('with overlapping groups, edges and l2 = %d, no nearby point is better', async (l2) => {
  const plain = madeUp({
    n: 300,
    l2,
    groups: [
      [0, 1, 2],
      [2, 3, 4],
      [4, 5],
    ],
    groupL1: 0.02,
    edges: [
      [0, 6],
      [6, 7],
    ],
    graphL1: 0.02,
  });
  const { converged, weights, objective } = await run(plain, { tol: 1e-9 });
  expect(converged).toBe(true);
  for (let trial = 1; trial <= 300; trial++) {
    const nearby = weights.map(
      (value, j) => value + (((trial * (j + 3)) % 7 < 3 ? 1 : 0) * Math.sin(trial * (j + 1))) / 1000,
    );
    expect(objectiveAt(plain, nearby)).toBeGreaterThan(objective - 1e-9);
  }
});

import { Design, Heap, Random } from '@colonnade/numerics';
import { expect, test } from 'vitest';
import { denseOf, expectClose, normals, plainDot } from '../../../../numerics/src/testing/plain.ts';
import { GradientEstimator } from './gradient-estimator.ts';

const heap = new Heap();

test.each(['sgd', 'svrg', 'saga'])("%s follows its definition, with a table of every row's slope", (name) => {
  const random = new Random(3);
  const rows = Array.from({ length: 12 }, () => normals(random, 4));
  const meanGradient = (slopes, start) =>
    [0, 1, 2, 3].map(
      (j) =>
        plainDot(
          slopes,
          rows.slice(start).map((row) => row[j]),
        ) / slopes.length,
    );
  const table = name === 'sgd' ? Array(12).fill(0) : normals(random, 12);
  const memory = { slopes: heap.copy(table), gradient: heap.copy(meanGradient(table, 0)) };
  const estimator = new GradientEstimator(name, new Design(denseOf(heap, rows), 1), memory);

  const estimate = heap.vector(4);
  for (const start of [0, 6, 4, 9]) {
    const slopes = normals(random, 3);
    estimator.estimate(heap.copy(slopes), start, estimate);
    const [now, then, all] = [
      meanGradient(slopes, start),
      meanGradient(table.slice(start, start + 3), start),
      meanGradient(table, 0),
    ];
    expectClose(
      estimate,
      now.map((value, j) => value - then[j] + all[j]),
    );
    if (name === 'saga') table.splice(start, 3, ...slopes);
  }
  expect([...memory.slopes]).toEqual(table.map((slope) => expect.closeTo(slope, 12)));
});

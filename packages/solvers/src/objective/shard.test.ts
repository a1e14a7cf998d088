import { Random } from '@colonnade/numerics';
import { describe, expect, test } from 'vitest';
import { normals } from '../../../numerics/src/testing/plain.ts';
import { expectClose, inHeap, madeUp } from '../testing/plain.ts';
import { Curvature } from './curvature.ts';
import { Shard } from './shard.ts';

describe.each([
  ['logistic', 'dense'],
  ['softmax', 'sparse'],
])('%s loss on several blocks of %s rows', (loss, layout) => {
  const { heap, problem } = inHeap(madeUp({ n: 5001, d: 24, density: 0.8, loss, weighted: true }), layout);
  const open = () => new Shard(heap, problem, 0, problem.storage.rows);
  const random = new Random(1);
  const draw = () => Float64Array.from(normals(random, 25 * problem.outputs), (value) => value / 10);
  const [w, direction] = [draw(), draw()];

  test.each([
    [true, [1], 1],
    [true, [1, 2], 1],
    [true, [1, 2], 2],
    [true, [1], 0],
    [false, [1, 2], 2],
  ])('a line search that expects the whole step (%s), tries %j and takes %d ends there', (expected, trials, length) => {
    const shard = open();
    shard.evaluate(w);
    shard.aim(direction, expected);
    for (const trial of trials) shard.lossAlong(trial);
    const reached = shard.advance(length);
    const fresh = open();
    const wanted = fresh.evaluate(w.map((value, j) => value + length * direction[j]));
    expectClose([reached.loss, ...reached.gradient], [wanted.loss, ...wanted.gradient]);
    expectClose(new Curvature(shard).diagonal(), [...new Curvature(fresh).diagonal()]);
  });

  test('the whole Hessian agrees with its products, taken on all rows at once', () => {
    const shard = open();
    expect(shard.blocks.length).toBeGreaterThan(2);
    shard.evaluate(w);
    const hessian = new Curvature(shard).hessian(Number.POSITIVE_INFINITY);
    const { design, loss: whole } = shard;
    const [scores, derivatives] = [heap.vector(whole.rows * whole.outputs), whole.allocate()];
    design.times(heap.copy(w), scores);
    whole.evaluate(scores, derivatives);
    for (const i of w.keys()) {
      const column = heap.copy(w.map((_, j) => Number(j === i)));
      design.times(column, scores);
      whole.applyCurvature(derivatives.curve, scores, scores);
      design.addTransposed(scores, 1 / whole.rows, column.fill(0));
      expectClose(hessian.subarray(i * w.length, i * w.length + i + 1), [...column.subarray(0, i + 1)]);
    }
  });
});

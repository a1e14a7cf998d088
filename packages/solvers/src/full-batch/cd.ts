// Proximal Newton for wide problems: coordinate descent on the columns minimises each quadratic model, over a working
// set of the weights that are not zero or want to leave zero. Under softmax each class has a model of its own.
import { type Indices, Random, slice, type Vector } from '@colonnade/numerics';
import { type Kernels, kernelsFor } from '../kernels.ts';
import { CONVEX_LOSSES, type Solver, type Task } from '../solver.ts';
import { ColumnCache } from './column-cache.ts';
import { Descent } from './descent.ts';

/** Sweeps stop when one gains a small share of what the first did. The share falls on the way to the optimum. */
const ENOUGH = { far: 1e-2, near: 1e-4 };
const MAX_SWEEPS = 100;
/** A pass that loads columns also takes those whose gradient has reached this share of l1. */
const LIKELY = 0.7;

export const cd: Solver = {
  losses: CONVEX_LOSSES,
  terms: ['l1'],
  options: [],
  patience: () => 1000,

  async *run(task) {
    const { heap, objective, problem, start } = task;
    const { rows, columns } = problem.storage;
    const descent = new Descent(objective, start);
    const sweeper = new Sweeper(task);
    const direction = objective.vector();
    const change = heap.vector(rows * problem.outputs);
    while (true) {
      const { w, gradient } = descent.point;
      direction.set(w);
      for (let output = 0; output < problem.outputs; output++) {
        const own = (vector: Vector) => slice(vector, output * columns, columns);
        await sweeper.minimise(output, own(gradient), own(direction));
      }
      heap.addScaled(direction, -1, w);
      sweeper.cache.times(direction, change);
      if (!(await descent.move(direction, change))) return;
      yield { ...descent.point, passes: 1 };
    }
  },
};

class Sweeper {
  readonly #task: Task;
  readonly #kernels: Kernels;
  readonly cache: ColumnCache;
  readonly #random: Random;
  readonly #order: Indices;
  readonly #slope: Vector;
  readonly #curve: Vector;
  readonly #diagonal: Vector;

  constructor(task: Task) {
    const { heap, problem, settings } = task;
    const { rows, columns } = problem.storage;
    this.#task = task;
    this.#kernels = kernelsFor(heap, problem);
    this.cache = new ColumnCache(heap, problem);
    this.#random = new Random(settings.seed);
    this.#order = heap.indices(columns);
    this.#slope = heap.vector(rows);
    this.#curve = heap.vector(rows);
    this.#diagonal = heap.vector(columns);
  }

  /** Moves one output's weights w toward the minimum of its model at the last point evaluated. */
  async minimise(output: number, gradient: Vector, w: Vector): Promise<void> {
    const { team, penalty } = this.#task.objective;
    const { l1 } = penalty.terms;
    await team.all('derivatives', output, this.#slope, this.#curve);
    this.#diagonal.fill(-1);
    let working = this.#select(gradient, w, l1);
    if (!working.every((j) => this.cache.has(j))) {
      this.cache.load(this.#select(gradient, w, LIKELY * l1));
      working = this.#select(gradient, w, l1);
    }
    const first = this.#sweep(working, w);
    const enough = first * Math.max(ENOUGH.near, Math.min(ENOUGH.far, Math.sqrt(first / this.#task.start.objective)));
    for (let sweeps = 1; sweeps < MAX_SWEEPS; sweeps++) if (this.#sweep(working, w) <= enough) break;
  }

  #select(gradient: Vector, w: Vector, threshold: number): Indices {
    const { penalised } = this.#task.objective.penalty;
    const order = this.#order;
    let count = 0;
    for (let j = 0; j < w.length; j++) {
      if (w[j] !== 0 || Math.abs(gradient[j]) > threshold || j >= penalised) order[count++] = j;
    }
    return order.subarray(0, count) as Indices;
  }

  #sweep(order: Indices, w: Vector): number {
    // A fixed order is far slower among correlated columns.
    for (let i = order.length - 1; i > 0; i--) {
      const other = this.#random.below(i + 1);
      const held = order[i];
      order[i] = order[other];
      order[other] = held;
    }
    const { penalised, terms } = this.#task.objective.penalty;
    const { starts, ends, rowNumbers, values } = this.cache;
    return this.#kernels.sweepColumns(
      order.byteOffset,
      order.length,
      ...[starts, ends, rowNumbers, values].map((array) => array.byteOffset),
      this.#slope.length,
      ...[this.#slope, this.#curve, this.#diagonal, w].map((vector) => vector.byteOffset),
      penalised,
      terms.l1,
      terms.l2,
    );
  }
}

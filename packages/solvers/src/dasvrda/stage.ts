import { type Heap, type Indices, slice, type Vector } from '@colonnade/numerics';
import { type Kernels, kernelsFor } from '../kernels.ts';
import type { Rows } from '../problem.ts';
import { keepColumns } from '../rows.ts';
import { awaitAll } from './barrier.ts';

/** All that the threads share. The vectors are filled in before each stage. */
export interface StageSetup {
  rows: Rows;
  /** Thread t takes the columns from `cuts[t]` to `cuts[t + 1]`. */
  cuts: number[];
  /** m, b, η, λ₁ and λ₂. */
  steps: number;
  size: number;
  step: number;
  l1: number;
  l2: number;
  /** The rows of every batch, and each row's 1 / (n q_i). */
  draws: Indices;
  factors: Vector;
  /** ỹ, then the slopes and the gradient at x̃. */
  start: Vector;
  slopes: Vector;
  gradient: Vector;
  /** The outputs x_m and z_m. */
  x: Vector;
  z: Vector;
  /** Room for two steps' partial scores from every thread. */
  scores: Vector;
  barrier: Indices;
}

/**
 * One thread's part of Algorithm 7. The threads split each batch by columns, not by rows: a thread then owns its
 * coordinates outright, and all that they exchange is the batch's partial scores, once a step.
 */
export class Stage {
  readonly #setup: StageSetup;
  readonly #worker: number;
  readonly #workers: number;
  readonly #kernels: Kernels;
  readonly #anchors: Vector;
  readonly #workspace: (Vector | Indices)[];

  constructor(heap: Heap, { worker, workers }: { worker: number; workers: number }, setup: StageSetup) {
    const first = setup.cuts[worker];
    const width = setup.cuts[worker + 1] - first;
    const own = Int32Array.from({ length: workers > 1 ? width : 0 }, (_, j) => first + j);
    this.#setup = setup;
    this.#worker = worker;
    this.#workers = workers;
    this.#kernels = kernelsFor(heap, workers > 1 ? keepColumns(heap, setup.rows, own) : setup.rows);
    this.#anchors = heap.vector(width);
    this.#workspace = [heap.vector(width), heap.vector(width), heap.indices(width), heap.vector(2 * setup.steps + 2)];
  }

  run(): void {
    const { steps, size, step, l1, l2, draws, factors, slopes, barrier, ...shared } = this.#setup;
    const kernels = this.#kernels;
    const workers = this.#workers;
    const own = (vector: Vector) => slice(vector, shared.cuts[this.#worker], this.#anchors.length);
    this.#anchors.set(own(shared.start));
    const arrays = [this.#anchors, own(shared.gradient), ...this.#workspace].map((array) => array.byteOffset);
    kernels.beginStage(...arrays, steps, step, l1, l2);
    for (let k = 1; k <= steps; k++) {
      const batch = draws.byteOffset + 4 * size * (k - 1);
      // Steps use the two halves in turn, so a thread that runs ahead spoils nothing.
      const scores = shared.scores.byteOffset + 8 * size * workers * (k % 2);
      kernels.scoreBatch(batch, size, k, scores + 8 * size * this.#worker);
      awaitAll(barrier, workers);
      kernels.absorbBatch(batch, size, k, scores, workers, slopes.byteOffset, factors.byteOffset);
    }
    kernels.endStage(steps, own(shared.x).byteOffset, own(shared.z).byteOffset);
  }
}

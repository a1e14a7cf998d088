import { type Heap, slice, type Vector } from './heap.ts';
import type { KernelName } from './kernel-names.generated.ts';

/** What `Loss` needs of a loss's definition, where each part is explained. */
interface Definition {
  labels: string;
  kernels: { evaluate: KernelName | null };
  baseline(mean: number, labels: Float64Array): number;
  curvatureFloor?: number;
  labelTerm: ((y: number) => number) | null;
}

/** What a loss is measured against. It is plain data, so a worker can be sent it. */
export interface Targets {
  /** Scores for each row: one for each of many classes, else 1. */
  outputs: number;
  /** ±1 for two classes, or ± a larger number if debiased; the class's number for many; else the value itself. */
  labels: Vector;
  /** Row weights with a mean of 1 over the whole problem. */
  weights?: Vector;
  /** For a loss that has one. */
  bandwidth?: number;
}

/** How far debiased labels lie beyond ±1, and 0 for any others. They allow a loss below zero. */
export const labelExcess = (definition: Definition, labels: Float64Array): number =>
  definition.labels === 'two classes' && labels.length > 0 ? Math.abs(labels[0]) - 1 : 0;

/** Each row's first derivative, and its second or, among many classes, each one's probability. */
export interface Derivatives {
  slope: Vector;
  curve: Vector;
}

/**
 * A loss over a run of rows from `start`. It sees scores and labels, never features.
 * A vector over rows holds the run for output 0, then for output 1, and so on.
 */
export class Loss {
  readonly rows: number;
  readonly outputs: number;
  /** The mean of the terms that do not depend on the scores. */
  readonly #constant: number;

  constructor(
    readonly heap: Heap,
    private readonly definition: Definition,
    readonly targets: Targets,
  ) {
    const { labelTerm } = definition;
    this.rows = targets.labels.length;
    this.outputs = targets.outputs;
    this.#constant = labelTerm ? this.#meanOf(labelTerm) : 0;
  }

  allocate(rows = this.rows): Derivatives {
    return { slope: this.heap.vector(rows * this.outputs), curve: this.heap.vector(rows * this.outputs) };
  }

  /**
   * Fills `into`, and returns the run's share of the mean loss over all rows. The kernel takes these arguments, writes
   * each row's weighted derivatives, and returns the weighted sum of the losses.
   */
  evaluate(scores: Vector, into: Derivatives, start = 0): number {
    const { labels, weights, bandwidth = 0 } = this.targets;
    const kernel = this.definition.kernels.evaluate;
    if (!kernel) throw new Error('A loss over pairs has no value on a run of rows.');
    const count = scores.length / this.outputs;
    const sum = this.heap.kernels[kernel](
      scores.byteOffset,
      labels.byteOffset + 8 * start,
      weights ? weights.byteOffset + 8 * start : 0,
      count,
      into.slope.byteOffset,
      into.curve.byteOffset,
      this.outputs,
      bandwidth,
    );
    return (sum + count * this.#constant) / this.rows;
  }

  /** Each output's score in the best model with no features. */
  baseline(): number[] {
    const { definition, outputs, targets } = this;
    const meanFor = (output: number) => this.#meanOf((y) => (outputs > 1 ? Number(y === output) : y));
    return Array.from({ length: outputs }, (_, output) => definition.baseline(meanFor(output), targets.labels));
  }

  /** What to judge an objective's changes by. Under debiased labels, its terms may cancel to zero or below. */
  sizeOf(objective: number): number {
    return Math.abs(objective) + labelExcess(this.definition, this.targets.labels);
  }

  /** Makes `curve` fit to steer steps by, where the true curvature is not. */
  floorCurvature(curve: Vector, start = 0): void {
    const [{ weights }, floor] = [this.targets, this.definition.curvatureFloor];
    if (!floor) return;
    for (let i = 0; i < curve.length; i++) curve[i] = Math.max(curve[i], floor * (weights ? weights[start + i] : 1));
  }

  /** out = each row's Hessian times its part of `u`. `out` may be `u`. */
  applyCurvature(curve: Vector, u: Vector, out: Vector, start = 0): void {
    const { weights } = this.targets;
    if (this.outputs === 1) {
      this.heap.multiply(out, curve, u);
      return;
    }
    const count = u.length / this.outputs;
    for (let i = 0; i < count; i++) {
      let mean = 0;
      for (let k = i; k < u.length; k += count) mean += curve[k] * u[k];
      const weight = weights ? weights[start + i] : 1;
      for (let k = i; k < u.length; k += count) out[k] = weight * curve[k] * (u[k] - mean);
    }
  }

  /** out = every row's second derivative by its score for one output. */
  curvatureOf(curve: Vector, output: number, out: Vector): void {
    out.set(slice(curve, output * this.rows, this.rows));
    const { weights } = this.targets;
    if (this.outputs === 1) return;
    for (let i = 0; i < out.length; i++) out[i] *= (1 - out[i]) * (weights ? weights[i] : 1);
  }

  #meanOf(term: (y: number) => number): number {
    const { labels, weights } = this.targets;
    let sum = 0;
    for (let i = 0; i < labels.length; i++) sum += (weights ? weights[i] : 1) * term(labels[i]);
    return sum / labels.length;
  }
}

import { type Heap, slice, type Vector } from '../heap.ts';

export type LossName = 'logistic' | 'squared' | 'smoothed-hinge' | 'poisson' | 'softmax';

/** What a loss is measured against. It is plain data, so a worker can be sent it. */
export interface Targets {
  loss: LossName;
  /** Scores for each row: the number of classes for softmax, else 1. */
  outputs: number;
  /** ±1 for logistic and hinge loss, the class's number for softmax, else the value itself. */
  labels: Vector;
  /** Row weights with a mean of 1. */
  weights?: Vector;
}

/** Each row's first derivative, and what `Loss` needs to apply its second. */
export interface Derivatives {
  slope: Vector;
  curve: Vector;
}

const KERNELS = {
  logistic: 'logistic',
  squared: 'squared',
  'smoothed-hinge': 'smoothedHinge',
  poisson: 'poisson',
  softmax: 'softmax',
} as const;

/** The hinge is flat on most rows, which a Newton-like step would take as leave to go anywhere. */
const HINGE_CURVATURE_FLOOR = 0.05;

/**
 * A loss over a run of rows from `start`. It sees scores and labels, never features.
 * A vector over rows holds the run for output 0, then for output 1, and so on.
 */
export class Loss {
  readonly rows: number;
  readonly outputs: number;
  /** The mean of the terms that do not depend on the scores. */
  readonly #constant: number = 0;

  constructor(
    readonly heap: Heap,
    readonly targets: Targets,
  ) {
    const { loss, labels, weights } = targets;
    this.rows = labels.length;
    this.outputs = targets.outputs;
    if (loss === 'poisson') {
      const term = (y: number, i: number) => (y > 0 ? (weights?.[i] ?? 1) * (y * Math.log(y) - y) : 0);
      this.#constant = labels.reduce((sum, y, i) => sum + term(y, i), 0) / this.rows;
    }
  }

  allocate(rows = this.rows): Derivatives {
    return { slope: this.heap.vector(rows * this.outputs), curve: this.heap.vector(rows * this.outputs) };
  }

  /** Fills `into`, and returns the run's share of the mean loss over all rows. */
  evaluate(scores: Vector, into: Derivatives, start = 0): number {
    const { loss, labels, weights } = this.targets;
    const count = scores.length / this.outputs;
    const sum = this.heap.kernels[KERNELS[loss]](
      scores.byteOffset,
      labels.byteOffset + 8 * start,
      weights ? weights.byteOffset + 8 * start : 0,
      count,
      into.slope.byteOffset,
      into.curve.byteOffset,
      this.outputs,
    );
    return (sum + count * this.#constant) / this.rows;
  }

  /** Makes `curve` fit to steer steps by, where the true curvature is not. */
  floorCurvature(curve: Vector, start = 0): void {
    const { loss, weights } = this.targets;
    if (loss !== 'smoothed-hinge') return;
    for (let i = 0; i < curve.length; i++) {
      curve[i] = Math.max(curve[i], HINGE_CURVATURE_FLOOR * (weights ? weights[start + i] : 1));
    }
  }

  /** out = each row's Hessian times its part of `u`. `out` may be `u`. */
  applyCurvature(curve: Vector, u: Vector, out: Vector, start = 0): void {
    const { loss, weights } = this.targets;
    if (loss !== 'softmax') {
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
    const { loss, weights } = this.targets;
    if (loss !== 'softmax') return;
    for (let i = 0; i < out.length; i++) out[i] *= (1 - out[i]) * (weights ? weights[i] : 1);
  }
}

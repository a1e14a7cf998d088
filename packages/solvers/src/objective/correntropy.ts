import { type Derivatives, type Heap, Loss, type Vector } from '@colonnade/numerics';
import { type Kernels, kernelsFor } from '../kernels.ts';
import type { Rows } from '../problem.ts';

/** For normal draws, the deviation over the median distance from the median. */
const DEVIATIONS_PER_MEDIAN = 1.4826;
/** The default σ, in deviations of the labels: wide enough that the model with no features sees the ordinary rows. */
const WIDTH = 1.5;

/** Like squared loss for errors well below σ, and flat for errors well above it. */
export class Correntropy extends Loss {
  readonly #kernels: Kernels;
  readonly #bandwidth: number;

  constructor(heap: Heap, rows: Rows) {
    super(heap, { ...rows, loss: 'squared' });
    this.#kernels = kernelsFor(heap, rows);
    this.#bandwidth = rows.bandwidth ?? 1;
  }

  override evaluate(scores: Vector, { slope, curve }: Derivatives, start = 0): number {
    const { labels, weights } = this.targets;
    const sum = this.#kernels.correntropy(
      scores.byteOffset,
      labels.byteOffset + 8 * start,
      weights ? weights.byteOffset + 8 * start : 0,
      scores.length,
      slope.byteOffset,
      curve.byteOffset,
      this.#bandwidth,
    );
    return sum / this.rows;
  }
}

export const median = (values: Float64Array): number => values.toSorted()[values.length >> 1];

/** A σ from the labels' spread, which outliers cannot inflate. */
export function defaultBandwidth(labels: Float64Array, intercept: boolean): number {
  const centre = intercept ? median(labels) : 0;
  // Labels at the centre are left out, or a label that is mostly zero would have no spread.
  const distances = labels.map((label) => Math.abs(label - centre)).filter((distance) => distance > 0);
  return distances.length > 0 ? WIDTH * DEVIATIONS_PER_MEDIAN * median(distances) : 1;
}

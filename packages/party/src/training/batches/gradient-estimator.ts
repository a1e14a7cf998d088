import { type Design, slice, type Vector } from '@colonnade/numerics';

export type EstimatorName = 'sgd' | 'svrg' | 'saga';

/** Each row's slope as last seen, and the loss's gradient under those slopes. For SGD the slopes are zero. */
export interface GradientMemory {
  slopes: Vector;
  gradient: Vector;
}

/**
 * v = X_Iᵀ(slopes now − slopes remembered) / b + the remembered gradient. SVRG's memory is renewed only at
 * checkpoints; SAGA's also by every batch. Labels cancel in the difference, so a party need not have them.
 */
export class GradientEstimator {
  constructor(
    readonly name: EstimatorName,
    readonly design: Design,
    readonly memory: GradientMemory,
  ) {}

  /** `slopes` are those of the batch of rows from `start`, and are overwritten. */
  estimate(slopes: Vector, start: number, out: Vector): void {
    const { design, memory } = this;
    const { heap, outputs, matrix } = design;
    const batch = slopes.length / outputs;
    for (let k = 0; k < outputs && this.name !== 'sgd'; k++) {
      const change = design.part(slopes, k);
      const remembered = slice(memory.slopes, k * matrix.rows + start, batch);
      heap.addScaled(change, -1, remembered);
      if (this.name === 'saga') heap.addScaled(remembered, 1, change);
    }
    design.addTransposed(slopes, 1 / batch, out.fill(0), start);
    if (this.name !== 'saga') {
      heap.addScaled(out, 1, memory.gradient);
      return;
    }
    // The estimate uses the gradient from before this batch.
    const share = batch / matrix.rows;
    heap.addScaled(memory.gradient, share, out);
    heap.combine(out, 1 - share, out, 1, memory.gradient);
  }
}

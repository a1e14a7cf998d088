import type { Heap, Targets } from '@colonnade/numerics';
import { type LossName, lossOf } from '@colonnade/protocol/losses';

/** label = shift + unit · the label that is trained on. */
export interface LabelScale {
  shift: number;
  unit: number;
}

/**
 * Brings regression labels to a size near 1, where the masked sums have their digits. The optimum moves with them
 * exactly. Other parties are told the unit, so it is only a power of 16.
 */
export function scaleLabels(
  heap: Heap,
  loss: LossName,
  targets: Targets,
  intercept: boolean,
): LabelScale & { targets: Targets } {
  const { labels } = targets;
  if (!lossOf(loss).quadratic) return { targets, shift: 0, unit: 1 };
  const shift = intercept ? labels.reduce((sum, y) => sum + y, 0) / labels.length : 0;
  const spread = Math.sqrt(labels.reduce((sum, y) => sum + (y - shift) ** 2, 0) / labels.length);
  const unit = spread > 0 ? 16 ** Math.round(Math.log2(spread) / 4) : 1;
  return { targets: { ...targets, labels: heap.copy(labels.map((y) => (y - shift) / unit)) }, shift, unit };
}

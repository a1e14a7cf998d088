import { baseline, type Heap, Loss } from '@colonnade/numerics';
import type { Rows } from '../problem.ts';
import { Correntropy, median } from './correntropy.ts';
import { PairwiseLoss } from './pairwise.ts';

export function openLoss(heap: Heap, rows: Rows): Loss {
  const { loss } = rows;
  if (loss === 'correntropy') return new Correntropy(heap, rows);
  return loss === 'auc' ? new PairwiseLoss(heap, rows) : new Loss(heap, { ...rows, loss });
}

/** Each output's intercept in the best model with no features. */
export function bestIntercepts(heap: Heap, rows: Rows): number[] {
  if (rows.loss === 'correntropy') return [median(rows.labels)];
  return rows.loss === 'auc' ? [0] : baseline(openLoss(heap, rows), true).intercepts;
}

import { type Derivatives, type Heap, Loss, type Vector } from '@colonnade/numerics';
import type { Rows } from '../problem.ts';

/**
 * The AUC loss: the mean of max(0, 1 − (θ⁺ − θ⁻))² over all pairs of a positive and a negative row, in the time of a
 * sort. It takes all rows at once, and gives no derivatives, since its solvers draw pairs of their own.
 */
export class PairwiseLoss extends Loss {
  constructor(heap: Heap, rows: Rows) {
    super(heap, { ...rows, loss: 'squared' });
  }

  override evaluate(scores: Vector, _into: Derivatives): number {
    const { labels, weights } = this.targets;
    // A pair has a loss where the negative's score is above the positive's less 1.
    const keys = scores.map((score, row) => (labels[row] > 0 ? score - 1 : score));
    const falling = Uint32Array.from(keys.keys()).sort((a, b) => keys[b] - keys[a]);
    // Over the negatives passed so far: their weight, and the weighted sums of their distances above here and of the squares.
    let [negatives, distances, squares] = [0, 0, 0];
    let [positives, sum, here] = [0, 0, keys[falling[0]]];
    for (const row of falling) {
      const drop = here - keys[row];
      here = keys[row];
      squares += drop * (2 * distances + drop * negatives);
      distances += drop * negatives;
      const weight = weights ? weights[row] : 1;
      if (labels[row] < 0) negatives += weight;
      else {
        positives += weight;
        sum += weight * squares;
      }
    }
    return sum / (positives * negatives);
  }
}

import { type Derivatives, type Heap, Loss, type Vector } from '@colonnade/numerics';
import { lossOf } from '@colonnade/protocol/losses';
import { isPairwise, type Rows } from '../problem.ts';

export const openLoss = (heap: Heap, rows: Rows): Loss =>
  new (isPairwise(rows.loss) ? PairwiseLoss : Loss)(heap, lossOf(rows.loss), rows);

/**
 * The AUC loss: the mean of max(0, 1 − (θ⁺ − θ⁻))² over all pairs of a positive and a negative row, in the time of a
 * sort. It takes all rows at once. Its solvers draw pairs of their own, so its derivatives serve only the stopping rule,
 * and the curvatures are the diagonal of the Hessian by the scores.
 */
class PairwiseLoss extends Loss {
  override evaluate(scores: Vector, into: Derivatives): number {
    const { labels } = this.targets;
    // A pair has a loss where the negative's score is above the positive's less 1.
    const keys = scores.map((score, row) => (labels[row] > 0 ? score - 1 : score));
    const falling = Uint32Array.from(keys.keys()).sort((a, b) => keys[b] - keys[a]);
    const { sum, pairs } = this.#sweep(keys, falling, 1, into);
    this.#sweep(keys, falling.reverse(), -1, into);
    this.heap.scale(into.slope, (2 * this.rows) / pairs);
    this.heap.scale(into.curve, (2 * this.rows) / pairs);
    return sum / pairs;
  }

  /** Pairs each row of one label with the rows of the other that come before it. */
  #sweep(keys: Float64Array, order: Uint32Array, label: number, { slope, curve }: Derivatives) {
    const { labels, weights } = this.targets;
    // Over the others passed so far: their weight, and the weighted sums of their distances from here and of the squares.
    let [others, distances, squares] = [0, 0, 0];
    let [own, sum, here] = [0, 0, keys[order[0]]];
    for (const row of order) {
      const drop = Math.abs(here - keys[row]);
      here = keys[row];
      squares += drop * (2 * distances + drop * others);
      distances += drop * others;
      const weight = weights ? weights[row] : 1;
      if (labels[row] !== label) others += weight;
      else {
        own += weight;
        sum += weight * squares;
        slope[row] = -label * weight * distances;
        curve[row] = weight * others;
      }
    }
    return { sum, pairs: own * others };
  }
}

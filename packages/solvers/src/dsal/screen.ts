import type { Penalty } from '@colonnade/numerics';
import type { DualPoint } from '../stopping/dual-bound.ts';

/**
 * Equation 3, as the columns that may be non-zero at the optimum. The optimal slopes lie within √(2nL · gap) of the
 * dual point, so column j's optimal gradient lies within `radius` · √(its mean square) of the dual point's, where
 * `radius` is √(2L · gap). A weight is zero if the penalty outweighs every such gradient.
 */
export function screen(penalty: Penalty, dual: DualPoint, squares: Float64Array, radius: number): Int32Array {
  const { l1, groups, groupL1 } = penalty.spec;
  const pullOn = (j: number) => dual.scale * Math.abs(dual.gradient[j]);
  const groupSurvives = groups.map((members) => {
    let [excess, size] = [0, 0];
    for (const j of members) {
      excess += Math.max(0, pullOn(j) - l1) ** 2;
      size += squares[j];
    }
    // The Frobenius norm of the group's columns stands in for their spectral norm, which it bounds.
    return Math.sqrt(excess) + radius * Math.sqrt(size) >= groupL1;
  });
  const kept = new Int32Array(penalty.columns);
  let count = 0;
  for (let j = 0; j < kept.length; j++) {
    const group = penalty.groupOf[j];
    const survives = pullOn(j) + radius * Math.sqrt(squares[j]) >= l1 && (group < 0 || groupSurvives[group]);
    if (survives || j >= penalty.penalised) kept[count++] = j;
  }
  return kept.slice(0, count);
}

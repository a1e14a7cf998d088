import type { Vector } from '@colonnade/numerics';
import type { BlockState } from '../block-state.ts';
import { multipliersOf } from '../curvature/mean-correction.ts';
import type { Exchange } from '../exchange.ts';

/**
 * The part of a Newton step that no party finds alone: some raise the mean score, and others lower it as much. The scores
 * hardly change, so it is agreed while the parties step. Resolves to the call that adds it to the epoch's end.
 */
export async function agreeMeanStep(
  state: BlockState,
  exchange: Exchange,
): Promise<(end: Vector, scale: number) => void> {
  const { outputs } = state.design;
  const correction = state.meanCorrection();
  const projections = correction.project(state.gradient);
  const divide = (totals: Float64Array) => multipliersOf(totals, totals.subarray(outputs));
  const multipliers = await exchange.coefficients('training.mean', correction.summands(projections), outputs, divide);
  return (end, scale) => correction.correct(end, -scale, projections, multipliers);
}

import type { Vector } from '@colonnade/numerics';
import type { BlockState } from '../block-state.ts';
import type { Proposer } from './proposer.ts';

/** Full-batch training under an l1 penalty: a proximal Newton step in each block. The search supplies the memory. */
export function proximalProposer(state: BlockState): Proposer {
  const end: Vector = state.design.heap.vector(state.design.size);
  return {
    async propose(_epoch, stepScale) {
      state.preconditioner.proximal(state.weights, state.gradient, state.penalty.l1, stepScale, end);
      return end;
    },
  };
}

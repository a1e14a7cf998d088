import type { Vector } from '@colonnade/numerics';

/** The part of training that differs between algorithms: how a party moves its block during an epoch. */
export interface Proposer {
  /** The block's weights at the epoch's end. `stepScale` is below 1 after epochs that overshot. */
  propose(epoch: number, stepScale: number): Promise<Vector>;
  close?(): Promise<void>;
}

import type { Estimate, LossDefinition } from './definition.ts';
import { LOSSES } from './losses.ts';

export { DEFAULT_LOSS } from './losses.ts';

type Losses = typeof LOSSES;
export type LossName = keyof Losses;
/** A loss that some label mode can train. */
export type FederatedLoss = { [L in LossName]: Losses[L]['labelModes'] extends readonly [] ? never : L }[LossName];

export type LossWith<Mode> = { [L in LossName]: Mode extends Losses[L]['labelModes'][number] ? L : never }[LossName];

/** The kernels' names stay literal, so that one which no module exports is a type error where it is called. */
export const lossOf = (name: LossName): LossDefinition & Pick<Losses[LossName], 'kernels'> => LOSSES[name];

/** Where a loss's score gives the probability of the positive class. */
export function probabilityOf(name: LossName): Estimate | undefined {
  const loss: LossDefinition = LOSSES[name];
  return loss.labels === 'two classes' && loss.inverseLink ? loss : undefined;
}

export const hasManyClasses = (name: LossName): boolean => LOSSES[name].labels === 'many classes';

/** Whether a row has one score that stands by itself, so that something can be added to it. */
export const takesOffset = (name: LossName): boolean => !hasManyClasses(name) && LOSSES[name].kernels.evaluate !== null;

export const LOSS_NAMES = Object.keys(LOSSES) as LossName[];
export const FEDERATED_LOSSES = LOSS_NAMES.filter((name) => LOSSES[name].labelModes.length > 0) as FederatedLoss[];

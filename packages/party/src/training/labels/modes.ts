import type { Design, Loss } from '@colonnade/numerics';
import type { LabelMode } from '@colonnade/protocol';
import type { Clock } from '../clock.ts';
import type { Training } from '../training.ts';
import { type LabelAccess, ownLabels } from './access.ts';
import { privateLabels, sealedLabels } from './encrypted.ts';

/** `loss` is there at each party that has the labels. */
type Open = (training: Training, design: Design, loss: Loss | undefined, clock: Clock) => LabelAccess;

export const LABEL_ACCESS: Record<LabelMode, Open> = {
  shared(_, design, loss) {
    if (!loss) throw new Error('Under shared labels, every party must have them.');
    return ownLabels(design, loss);
  },
  private: privateLabels,
  sealed: sealedLabels,
};

import { LOSS_NAMES } from '@colonnade/protocol/losses';
import * as z from 'zod';

export const ModelLoss = z.enum(LOSS_NAMES);

export const LabelCoding = z.object({
  name: z.string(),
  loss: ModelLoss,
  /** As the training file spells them: negative then positive or, of many, by class number. None for values. */
  classes: z.array(z.string()).min(2).optional(),
});
export type LabelCoding = z.infer<typeof LabelCoding>;

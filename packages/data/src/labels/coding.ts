import { FederatedLoss } from '@colonnade/protocol';
import * as z from 'zod';

export const ModelLoss = z.enum([...FederatedLoss.options, 'correntropy', 'auc']);
export type ModelLoss = z.infer<typeof ModelLoss>;

export const LabelCoding = z.object({
  name: z.string(),
  loss: ModelLoss,
  /** As the training file spells them: negative then positive or, for softmax, by class number. None for values. */
  classes: z.array(z.string()).min(2).optional(),
});
export type LabelCoding = z.infer<typeof LabelCoding>;

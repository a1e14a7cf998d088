import * as z from 'zod';

export const Prediction = z.object({
  id: z.string(),
  score: z.number().optional().describe('For every loss but softmax'),
  prediction: z
    .union([z.string(), z.number()])
    .describe('A class as the training file spells it, or the estimated value'),
  probability: z.number().optional().describe('Of the positive class, for logistic loss'),
  probabilities: z.record(z.string(), z.number()).optional().describe('Of each class, for softmax'),
});
export type Prediction = z.infer<typeof Prediction>;

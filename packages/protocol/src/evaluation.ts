import * as z from 'zod';
import { Measures } from './summary.ts';

/** How well a model's scores fit some rows' labels. With row weights, counts and shares are weighted. */
export const Evaluation = z.object({
  measures: Measures,
  confusion: z
    .object({ classes: z.array(z.string()), counts: z.array(z.array(z.number())) })
    .optional()
    .describe('counts[actual][predicted]. Of two classes, the second is the positive one'),
  roc: z
    .array(z.object({ falsePositiveRate: z.number(), truePositiveRate: z.number(), threshold: z.number().nullable() }))
    .optional()
    .describe('From (0, 0) to (1, 1), where rows that score at least the threshold count as positive'),
  lift: z
    .array(z.object({ share: z.number(), rate: z.number(), lift: z.number(), captured: z.number() }))
    .optional()
    .describe(
      'Tenths of the rows, from the highest score down: the share of all rows so far, the rate of positives in ' +
        'this tenth, that over the rate in all rows, and the share of all positives so far',
    ),
  calibration: z
    .array(z.object({ share: z.number(), predicted: z.number(), observed: z.number() }))
    .optional()
    .describe("Tenths of the rows, from the lowest score up: each one's share, mean prediction and mean label"),
});
export type Evaluation = z.infer<typeof Evaluation>;

export const Evaluations = z.object({ train: Evaluation, test: Evaluation.optional() });
export type Evaluations = z.infer<typeof Evaluations>;

import * as z from 'zod';
import { Floats } from './fields.ts';

const Count = z.int().min(0);

/** The joint scores or, under sealed labels, only the rows' mean curvature. */
const news = { scores: Floats.optional(), curvature: z.number().positive().optional() };

/** protocols/training.md says how these follow each other. All but the step come from the lead. */
export const trainingMessages = {
  /** Opens training. Weights and scores are in multiples of `unit`. */
  'training.unit': z.strictObject({ unit: z.number().positive() }),
  /** Answers the first sum, of the starting scores. */
  'training.start': z.strictObject(news),
  /** Any party asks for the scores of one batch of rows. */
  'training.step': z.strictObject({ epoch: Count, start: Count }),
  /** Answers the sum of the L-BFGS dot products. */
  'training.direction': z.strictObject({ coefficients: Floats }),
  /** Under an l1 penalty, asks for the penalty at several combinations of the recent steps. */
  'training.candidates': z.strictObject({ coefficients: Floats }),
  /** Ends an epoch. */
  'training.checkpoint': z.strictObject({
    coefficients: Floats,
    ...news,
    stepScale: z.number().positive(),
    verdict: z.enum(['continue', 'converged', 'stopped']),
  }),
};

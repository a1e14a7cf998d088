import * as z from 'zod';
import { Count, Floats } from './fields.ts';

/** The joint scores or, under sealed labels, only the rows' mean curvature. */
const news = { scores: Floats.optional(), curvature: z.number().positive().optional() };

/** protocols/training.md says how these follow each other. */
export const trainingMessages = {
  'training.unit': z
    .strictObject({ unit: z.number().positive() })
    .describe('The label holder opens training. Weights and scores are in multiples of the unit'),
  'training.start': z.strictObject(news).describe('The label holder answers the sum of the starting scores'),
  'training.mean': z
    .strictObject({ coefficients: Floats })
    .describe('The label holder answers the sum for the mean-score correction, with one number for each output'),
  'training.step': z
    .strictObject({ epoch: Count, start: Count })
    .describe('Any party asks all others for the scores of one batch of rows'),
  'training.direction': z
    .strictObject({ coefficients: Floats })
    .describe('The label holder answers the sum of the L-BFGS dot products'),
  'training.candidates': z
    .strictObject({ coefficients: Floats })
    .describe('Under an l1 penalty, the label holder asks for the penalty at several combinations of the recent steps'),
  'training.checkpoint': z
    .strictObject({
      coefficients: Floats,
      ...news,
      stepScale: z.number().positive(),
      fixedPointScale: z.number().min(1),
      verdict: z.enum(['continue', 'converged', 'stopped']),
    })
    .describe('The label holder ends an epoch'),
};

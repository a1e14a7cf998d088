import * as z from 'zod';

export const trainingMessages = {
  'training.step': z.strictObject({ epoch: z.int().min(0), start: z.int().min(0) }),
};

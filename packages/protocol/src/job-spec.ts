import * as z from 'zod';

export const MAX_PARTIES = 32;

/** Party and dataset names become folder names and route segments. */
export const Name = z
  .string()
  .regex(/^[A-Za-z][\w-]{0,63}$/, 'must start with a letter, and hold at most 64 letters, digits, - and _');

/** These can reorder or hide what an approver reads. The two joiners stay, since Persian and emoji are spelt with them. */
const INVISIBLE = /(?!\p{Join_Control})[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/u;

const Title = z
  .string()
  .max(200)
  .refine((title) => !INVISIBLE.test(title), 'must hold no control or invisible characters');

export const Algorithm = z.enum([
  'asysqn-svrg',
  'asysqn-saga',
  'asysqn-sgd',
  'lbfgs',
  'asy-svrg',
  'asy-saga',
  'asy-sgd',
]);
export type Algorithm = z.infer<typeof Algorithm>;

export const LabelMode = z.enum(['shared', 'private', 'sealed']);
export type LabelMode = z.infer<typeof LabelMode>;

export const FederatedLoss = z.enum(['logistic', 'squared', 'smoothed-hinge', 'poisson', 'softmax']);
export type FederatedLoss = z.infer<typeof FederatedLoss>;

/** What all parties agree to do. The whole of it is bound into the job's keys. */
export const JobSpec = z.strictObject({
  name: Title.optional().describe('A title for people'),
  parties: z
    .record(Name, Name)
    .refine((parties) => Object.keys(parties).length >= 2, 'must name at least 2 parties')
    .refine((parties) => Object.keys(parties).length <= MAX_PARTIES, `must name at most ${MAX_PARTIES} parties`)
    .describe("Each party's dataset. A party's number in the job is its place in this object"),
  algorithm: Algorithm.optional().describe('By default lbfgs under sealed labels, else asysqn-svrg'),
  synchronous: z.boolean().default(false).describe('Every step waits for all parties'),
  search: z.boolean().optional().describe('The checkpoint search: by default on for asysqn-*, off for asy-*'),
  labels: LabelMode.optional().describe('By default shared where every party has the label, else private'),
  aggregation: z.enum(['trees', 'pairwise']).default('trees'),
  loss: FederatedLoss.optional().describe('By default chosen from the label values'),
  l2: z.number().min(0).default(1e-4),
  l1: z.number().min(0).default(0),
  intercept: z.boolean().default(true),
  standardize: z.boolean().default(true),
  classWeight: z.literal('balanced').optional(),
  minSupport: z.int().min(1).optional().describe('By default 1 under shared labels, else 10'),
  holdout: z.number().gt(0).lt(1).optional(),
  tol: z.number().positive().default(1e-6),
  maxEpochs: z.int().min(1).optional(),
  seed: z.int().min(0).default(0),
  step: z.number().positive().optional(),
  batch: z.int().min(1).optional(),
});
export type JobSpec = z.infer<typeof JobSpec>;

import * as z from 'zod';
import { InputOptions } from '../input-options.ts';
import { LabelMode, Name } from '../job-spec.ts';

/** The conditions that a party attaches to its yes. */
export const Conditions = z.strictObject({
  minRows: z.int().min(1).default(1).describe('The job fails if fewer rows than this are left to train on'),
  predictionsPerDay: z
    .int()
    .min(0)
    .default(100_000)
    .describe('How many IDs the label holder may have scored on this dataset in one UTC day'),
  labelHolder: Name.optional().describe('The party that must hold the labels, if they are private or sealed'),
});
export type Conditions = z.infer<typeof Conditions>;

export const PolicyRule = Conditions.extend({
  name: Name,
  partners: z.array(Name).min(1).describe('Every other party of the job must be one of these'),
  datasets: z.array(Name).min(1).describe("This party's datasets that the job may use"),
  labels: z.array(LabelMode).min(1).describe('The label modes that the job may run under'),
  minSupport: z.int().min(1).default(10).describe('The least that a job may set under private or sealed labels'),
  allowHoldout: z.boolean().optional().describe('Whether a job may hold rows out under private or sealed labels'),
});
export type PolicyRule = z.infer<typeof PolicyRule>;

/** The first rule that covers a job approves it. A job that none covers waits for a person. */
export const Policy = z.strictObject({ version: z.literal(1).default(1), rules: z.array(PolicyRule).max(1000) });
export type Policy = z.infer<typeof Policy>;

/** What a party has agreed to for one job. */
export const Grant = z.object({
  ...Conditions.shape,
  labels: z.array(LabelMode),
  basis: z
    .object({ sha256: z.string(), options: InputOptions, keys: z.record(Name, z.string()) })
    .optional()
    .describe("The dataset and the partners' keys that a person approved. If they change, the person is asked again"),
});
export type Grant = z.infer<typeof Grant>;

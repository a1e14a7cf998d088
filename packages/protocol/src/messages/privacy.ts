import * as z from 'zod';
import { Bytes } from './fields.ts';

const Count = z.int().min(0);

export const privacyMessages = {
  'link.ready': z
    .strictObject({})
    .describe("Each party to each other, on its hello: proves that the pair's keys agree"),
  'sum.part': z
    .strictObject({
      series: z.enum(['job', 'steps']),
      requester: Count,
      values: Count,
      wide: Count,
      words: Bytes,
    })
    .describe("A party to its parent in the requester's value tree: the masked sum of its subtree"),
};

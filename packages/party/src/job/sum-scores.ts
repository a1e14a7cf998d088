import type { JobContext } from './context.ts';

/**
 * The joint scores, at the label holder only. Wide summands take any scale and add exactly, so a row's score does not
 * depend on the rows beside it or on the aggregation.
 */
export async function sumScores({ link, aggregator }: JobContext, holder: number, own: Float64Array) {
  if (link.self === holder) return (await aggregator.ask('job', { wide: own })).wide;
  aggregator.give('job', holder, { wide: own });
  return undefined;
}

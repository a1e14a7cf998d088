import { assessBinary, assessClasses, assessCounts, assessValues } from '@colonnade/numerics';
import type { Evaluation } from '@colonnade/protocol';
import type { LabelCoding } from './coding.ts';

/** The measures and tables that suit the loss, for coded labels and their output-major scores. */
export function evaluateScores(
  { loss, classes }: LabelCoding,
  labels: Float64Array,
  scores: Float64Array,
  weights?: Float64Array,
): Evaluation {
  const sample = { labels, scores, weights };
  if (!classes) {
    const { measures, calibration } = loss === 'poisson' ? assessCounts(sample) : assessValues(sample);
    return { measures, calibration };
  }
  const { confusion, ...rest } =
    loss === 'softmax' ? assessClasses(sample, classes.length) : assessBinary(sample, loss === 'logistic');
  const measures = loss === 'squared' ? { ...rest.measures, ...assessValues(sample).measures } : rest.measures;
  return { ...rest, measures, confusion: confusion && { classes, counts: confusion } };
}

import { assessBinary, assessClasses, assessValues } from '@colonnade/numerics';
import type { Evaluation } from '@colonnade/protocol';
import { lossOf, probabilityOf } from '@colonnade/protocol/losses';
import type { LabelCoding } from './coding.ts';

/** The measures and tables that suit the loss, for coded labels and their output-major scores. */
export function evaluateScores(
  { loss, classes }: LabelCoding,
  labels: Float64Array,
  scores: Float64Array,
  weights?: Float64Array,
): Evaluation {
  const sample = { labels, scores, weights };
  const definition = lossOf(loss);
  const values = definition.labels === 'numbers' ? assessValues(sample, definition) : undefined;
  if (!classes) return { measures: values?.measures ?? {}, calibration: values?.calibration };
  const { confusion, ...rest } =
    definition.labels === 'many classes'
      ? assessClasses(sample, classes.length)
      : assessBinary(sample, probabilityOf(loss));
  const measures = { ...rest.measures, ...values?.measures };
  return { ...rest, measures, confusion: confusion && { classes, counts: confusion } };
}

import type { Heap, Vector } from '@colonnade/numerics';
import { type Summand, VALUE_LIMIT } from '@colonnade/privacy';
import { fitsWide, type Total } from './exchange.ts';

const SCALARS = ['overflows', 'rounds', 'bytes', 'penalty', 'bound', 'decrement'] as const;

/** What each party adds to a checkpoint's masked sum, and so also the total that the label holder reads. */
export interface Report {
  /** The scores of the weights or, at a checkpoint, of the proposed step. */
  scores: Vector;
  /** How many parties had a value too large to sum. Where any had, only `rounds` and `bytes` hold. */
  overflows: number;
  rounds: number;
  bytes: number;
  /** The penalty of the weights or, at a checkpoint, at the proposed step's end. */
  penalty: number;
  bound: number;
  decrement: number;
  /** A `PenaltyModel`, flattened. */
  model: Float64Array;
}

/** A step that diverged is reported as an overflow and retried, rather than ending the job. */
export function packReport(heap: Heap, report: Omit<Report, 'overflows'>): Summand {
  const wide = new Float64Array(SCALARS.length + report.model.length);
  wide.set(SCALARS.map((name) => (name === 'overflows' ? 0 : report[name])));
  wide.set(report.model, SCALARS.length);
  // A vast bound is only a useless one, and no sign of a bad step.
  wide[SCALARS.indexOf('bound')] = Math.min(report.bound, 2 ** 70);
  if (!(heap.largest(report.scores) < VALUE_LIMIT && fitsWide(wide))) {
    report.scores.fill(0);
    wide.fill(0).set([1, report.rounds, report.bytes]);
  }
  return { values: report.scores, wide };
}

/** Writes the total's scores to `scores`. */
export function unpackReport({ values, wide }: Total, scores: Vector): Report {
  scores.set(values);
  const [overflows, rounds, bytes, penalty, bound, decrement] = wide;
  return { scores, overflows, rounds, bytes, penalty, bound, decrement, model: wide.subarray(SCALARS.length) };
}

import type { Term } from '@colonnade/privacy';
import { fits, type Total } from './exchange.ts';

const SCALARS = ['unfit', 'rounds', 'bytes', 'penalty', 'bound', 'decrement'] as const;

/** What each party adds to a checkpoint's masked sum, and so also the total that the lead reads. */
export interface Report {
  /** The scores of the weights or, at a checkpoint, of the proposed step. */
  scores: Float64Array;
  /** How many parties had a value too large to sum. Where any had, only `rounds` and `bytes` hold. */
  unfit: number;
  rounds: number;
  bytes: number;
  /** The penalty of the weights or, at a checkpoint, at the proposed step's end. */
  penalty: number;
  bound: number;
  decrement: number;
  /** A `PenaltyModel`, flattened. */
  model: Float64Array;
}

export function packReport(report: Omit<Report, 'unfit'>): Term {
  const wide = new Float64Array(SCALARS.length + report.model.length);
  wide.set(SCALARS.map((name) => (name === 'unfit' ? 0 : report[name])));
  wide.set(report.model, SCALARS.length);
  // A vast bound is only a useless one, and no sign of a bad step.
  wide[SCALARS.indexOf('bound')] = Math.min(report.bound, 2 ** 70);
  if (!fits({ values: report.scores, wide })) {
    report.scores.fill(0);
    wide.fill(0).set([1, report.rounds, report.bytes]);
  }
  return { values: report.scores, wide };
}

export function unpackReport({ values, wide }: Total): Report {
  const [unfit, rounds, bytes, penalty, bound, decrement] = wide;
  return { scores: values, unfit, rounds, bytes, penalty, bound, decrement, model: wide.subarray(SCALARS.length) };
}

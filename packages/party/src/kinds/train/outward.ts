// What the label holder tells the partners and the coordinator of its objective and measures. Its own records are exact.
import type { HistoryPoint, Measures, Summary } from '@colonnade/protocol';
import { lossOf } from '@colonnade/protocol/losses';
import type { Prepared } from './prepare.ts';

type Job = Pick<Prepared, 'agreement' | 'task'>;

/** A difference of doubles would show the size of its terms in its last bits. */
const CHANGE_DIGITS = 8;
const MEASURE_DIGITS = 2;

const rounded = (value: number, digits: number) => Number(value.toPrecision(digits));

/** A loss on numbers has a term in the labels alone, such as their variance. A loss on classes has none. */
const hasSecretTerm = ({ agreement, task }: Job) =>
  agreement.labelMode !== 'shared' && lossOf(task.loss).labels === 'numbers';

/** That term drops out of the change since the `first` point. A ratio would not do: the scores give its numerator. */
export function outwardPoint<Point extends Pick<HistoryPoint, 'objective'>>(
  job: Job,
  point: Point,
  first: HistoryPoint,
): Point {
  if (!hasSecretTerm(job)) return point;
  return { ...point, objective: rounded(point.objective - first.objective, CHANGE_DIGITS) };
}

export const outwardHistory = (job: Job, history: HistoryPoint[]): HistoryPoint[] =>
  history.map((point) => outwardPoint(job, point, history[0]));

/** Exact measures would give the term back: the variance is RMSE² / (1 − R²). */
export function outwardSummary(job: Job, summary: Summary): Summary {
  if (!hasSecretTerm(job)) return summary;
  const { history, metrics, alone } = summary;
  return {
    ...outwardPoint(job, summary, history[0]),
    history: outwardHistory(job, history),
    metrics: coarseMetrics(metrics),
    alone: alone && coarseMetrics(alone),
  };
}

function coarseMetrics({ train, test }: Summary['metrics']): Summary['metrics'] {
  const coarse = (measures: Measures) =>
    Object.fromEntries(Object.entries(measures).map(([name, value]) => [name, rounded(value, MEASURE_DIGITS)]));
  return { train: coarse(train), test: test && coarse(test) };
}

// What the suites on federations share.
import { type SimulateOptions, simulate } from '@colonnade/main';
import type { HistoryPoint } from '@colonnade/protocol';
import { dataPath } from './measure.ts';
import { expected } from './problems.ts';

/** The distance from the optimum at which the AsySQN paper stops on a9a. */
export const PAPER_TARGET = 5e-5;

export const onA9a = (options: SimulateOptions): SimulateOptions => ({
  data: dataPath('libsvm/a9a'),
  intercept: false,
  ...options,
});

const OPTIMUM = expected('a9a').objective;

export const gapOf = ({ objective }: HistoryPoint): number => objective - OPTIMUM;

export const isNearA9a = (point: HistoryPoint): boolean => gapOf(point) <= PAPER_TARGET;

/** The epochs on a9a up to the first within the paper's target, or until `maxRounds` pass or training ends. */
export async function approachA9a(options: SimulateOptions, maxRounds = Number.POSITIVE_INFINITY) {
  const done = new AbortController();
  const history: HistoryPoint[] = [];
  await simulate({
    ...onA9a(options),
    signal: done.signal,
    onProgress(event) {
      if (event.type !== 'epoch' || done.signal.aborted) return;
      history.push(event);
      if (isNearA9a(event) || event.rounds > maxRounds) done.abort();
    },
  }).catch((error) => {
    if (!done.signal.aborted) throw error;
  });
  const last = history[history.length - 1];
  return { history, last, arrived: isNearA9a(last) };
}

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

export const isNearA9a = ({ objective }: HistoryPoint): boolean => objective - OPTIMUM <= PAPER_TARGET;

/** The first epoch on a9a within the paper's target. Nothing, if `maxRounds` pass first or training ends. */
export async function reachA9a(options: SimulateOptions, maxRounds = Number.POSITIVE_INFINITY) {
  const done = new AbortController();
  let reached: HistoryPoint | undefined;
  await simulate({
    ...onA9a(options),
    signal: done.signal,
    onProgress(event) {
      if (event.type !== 'epoch') return;
      if (isNearA9a(event)) reached ??= event;
      if (reached || event.rounds > maxRounds) done.abort();
    },
  }).catch((error) => {
    if (!done.signal.aborted) throw error;
  });
  return reached;
}

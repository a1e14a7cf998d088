import { readFileSync } from 'node:fs';
import { type SimulateOptions, simulate } from '@colonnade/main';
import { dataPath, median, repeat } from '../measure.ts';
import type { Suite } from '../suite.ts';

const RUNS = 3;
const TARGET = 5e-5;

const CASES: Pick<SimulateOptions, 'algorithm' | 'parties'>[] = [
  { algorithm: 'asysqn-svrg', parties: 8 },
  { algorithm: 'asysqn-saga', parties: 8 },
  { algorithm: 'lbfgs', parties: 8 },
  { algorithm: 'asysqn-svrg', parties: 3 },
  { algorithm: 'lbfgs', parties: 3 },
];

async function measure(options: SimulateOptions, optimum: number) {
  const started = performance.now();
  const { history, seconds, rounds, bytes } = await simulate({
    data: dataPath('libsvm/a9a'),
    intercept: false,
    ...options,
  });
  const whole = (performance.now() - started) / 1000;
  const near = history.find(({ objective }) => objective - optimum <= TARGET);
  if (!near) throw new Error(`${options.algorithm} did not come within ${TARGET} of the optimum.`);
  return {
    'to 5e-5: s': near.seconds,
    'to 5e-5: rounds': near.rounds,
    'to 5e-5: MB': near.bytes / 1e6,
    'to the end: s': seconds.train,
    'to the end: rounds': rounds,
    'to the end: MB': bytes / 1e6,
    'with start-up: s': whole,
  };
}

export default (async function* () {
  const problems: { name: string; objective: number }[] = JSON.parse(readFileSync(dataPath('expected.json'), 'utf8'));
  const optimum = problems.find(({ name }) => name === 'a9a')?.objective ?? Number.NaN;
  const rows = await repeat(CASES.length, async (i) => {
    const runs: Record<string, number>[] = await repeat(RUNS, () => measure(CASES[i], optimum));
    const medians = Object.keys(runs[0]).map((key) => [key, median(runs.map((run) => run[key]))]);
    return { ...CASES[i], ...Object.fromEntries(medians) };
  });
  yield { title: `A federation on a9a, medians of ${RUNS} runs`, rows };
} satisfies Suite);

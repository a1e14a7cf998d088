// The asynchronous engine against the synchronous one, on a9a with 8 parties of which one is at 30% speed.
import { type SimulateOptions, simulate } from '@colonnade/main';
import { isNearA9a, onA9a } from '../federated.ts';
import { medians, repeat } from '../measure.ts';
import type { Suite } from '../suite.ts';

const CASES = [
  { latency: 0, slowAnswers: false, runs: 3 },
  { latency: 0, slowAnswers: true, runs: 3 },
  { latency: 5, slowAnswers: false, runs: 1 },
  { latency: 5, slowAnswers: true, runs: 1 },
];

async function measure(options: SimulateOptions) {
  const { parties, seconds, history } = await simulate(
    onA9a({ ...options, parties: 8, slow: { party8: 0.3 }, tol: 1e-4 }),
  );
  const updates = parties.reduce((sum, party) => sum + party.updates, 0);
  return { rate: updates / seconds.train, seconds: history.find(isNearA9a)?.seconds ?? Number.NaN };
}

export default (async function* () {
  const rows = await repeat(CASES.length, async (i) => {
    const { runs, ...options } = CASES[i];
    const free = medians(await repeat(runs, () => measure(options)));
    const lockstep = medians(await repeat(runs, () => measure({ ...options, synchronous: true })));
    return {
      'latency, ms': options.latency,
      'answers slowly': options.slowAnswers ? 'yes' : 'no',
      'updates/s, asynchronous': free.rate,
      synchronous: lockstep.rate,
      ratio: free.rate / lockstep.rate,
      's to 5e-5, asynchronous': free.seconds,
      'synchronous ': lockstep.seconds,
    };
  });
  yield { title: 'One party of 8 at 30% speed', rows };
} satisfies Suite);

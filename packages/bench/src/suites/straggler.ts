// The asynchronous engine against the synchronous one, on a9a with 8 parties of which one is at 30% speed.
import { type SimulateOptions, simulate } from '@colonnade/main';
import { gapOf, isNearA9a, onA9a } from '../federated.ts';
import { medians, repeat } from '../measure.ts';
import { type Curve, curves } from '../plots/curves.ts';
import type { Suite } from '../suite.ts';

/** Both engines run this many epochs, which is past the target. */
const EPOCHS = 15;

/** With latency, the time is mostly waiting and varies little. The baseline has the paper's epochs, of a whole pass. */
const CASES: (SimulateOptions & { runs: number })[] = [
  { latency: 25, slowAnswers: false, runs: 1 },
  { latency: 25, slowAnswers: true, runs: 1 },
  { latency: 25, algorithm: 'asy-svrg', maxEpochs: 3, runs: 1 },
  { latency: 0, slowAnswers: false, runs: 3 },
  { latency: 0, slowAnswers: true, runs: 3 },
];

async function measure(options: SimulateOptions, runs: number) {
  const job = onA9a({ parties: 8, slow: { party8: 0.3 }, maxEpochs: EPOCHS, ...options });
  const results = await repeat(runs, () => simulate(job));
  const figures = results.map(({ parties, seconds, history }) => ({
    rate: parties.reduce((sum, party) => sum + party.updates, 0) / seconds.train,
    seconds: history.find(isNearA9a)?.seconds ?? Number.POSITIVE_INFINITY,
  }));
  const name = `${options.synchronous ? 'Synchronous' : 'Asynchronous'}${options.slowAnswers ? ', slow answers' : ''}`;
  const curve: Curve = [name, results[0].history.map((point) => [point.seconds, gapOf(point)])];
  return { ...medians(figures), curve };
}

const timeOf = ({ seconds }: { seconds: number }) => (Number.isFinite(seconds) ? seconds : 'not reached');

export default (async function* () {
  const drawn: Curve[] = [];
  const rows = await repeat(CASES.length, async (i) => {
    const { runs, ...options } = CASES[i];
    const free = await measure(options, runs);
    const lockstep = await measure({ ...options, synchronous: true }, runs);
    if (options.latency && !options.algorithm) drawn.push(free.curve, lockstep.curve);
    return {
      algorithm: options.algorithm ?? 'asysqn-svrg',
      'latency, ms': options.latency ?? 0,
      'answers slowly': options.slowAnswers ? 'yes' : 'no',
      'updates/s, asynchronous': free.rate,
      'updates/s, synchronous': lockstep.rate,
      ratio: free.rate / lockstep.rate,
      's to 5e-5, asynchronous': timeOf(free),
      's to 5e-5, synchronous': timeOf(lockstep),
    };
  });
  const svg = curves(
    'Distance from the optimum, with one slow party and 25 ms of latency',
    { title: 'Seconds' },
    drawn,
  );
  yield { title: 'One party of 8 at 30% speed', rows, plot: { name: 'straggler', svg } };
} satisfies Suite);

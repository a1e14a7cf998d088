// AsySQN against the paper's first-order baselines, on a9a with 8 parties, to within 5e-5.
import type { SimulateOptions } from '@colonnade/main';
import { approachA9a, gapOf } from '../federated.ts';
import { repeat } from '../measure.ts';
import { type Curve, curves } from '../plots/curves.ts';
import type { Suite } from '../suite.ts';

const PARTIES = 8;
const LATENCY = 25;
/** A step is judged by where it has got to after the trial's rounds. The others bound the suite's time. */
const ROUNDS = { trial: 150, plain: 4000, delayed: 1000 };
const FIRST_STEP = 2;

const CASES: Record<string, SimulateOptions> = {
  'asysqn-svrg': {},
  'asysqn-saga': { algorithm: 'asysqn-saga' },
  lbfgs: { algorithm: 'lbfgs' },
  'asy-svrg --search': { algorithm: 'asy-svrg', search: true },
  'asy-saga --search': { algorithm: 'asy-saga', search: true },
  'asy-svrg': { algorithm: 'asy-svrg' },
  'asy-saga': { algorithm: 'asy-saga' },
};

/** Doubles the step, or else halves it, for as long as that helps. So both of its neighbours have done worse. */
async function bestStep(options: SimulateOptions): Promise<number> {
  const gapAt = async (step: number) => {
    const { last } = await approachA9a({ ...options, parties: PARTIES, step }, ROUNDS.trial);
    return gapOf(last);
  };
  let best = { step: FIRST_STEP, gap: await gapAt(FIRST_STEP) };
  for (const factor of [2, 1 / 2]) {
    for (let step = best.step * factor; ; step *= factor) {
      const gap = await gapAt(step);
      if (!(gap < best.gap)) break;
      best = { step, gap };
    }
    if (best.step !== FIRST_STEP) break;
  }
  return best.step;
}

async function measure(name: string, options: SimulateOptions, maxRounds: number) {
  const { history, last, arrived } = await approachA9a({ ...options, parties: PARTIES }, maxRounds);
  const figure = (value: number) => (arrived ? Math.round(value) : `over ${Math.floor(value)}`);
  const row = {
    algorithm: name,
    step: options.step ?? 'default',
    rounds: figure(last.rounds),
    seconds: arrived ? last.seconds : figure(last.seconds),
    MB: figure(last.bytes / 1e6),
    'gap at the end': gapOf(last).toExponential(1),
  };
  return { row, curve: [name, history.map((point) => [point.rounds, gapOf(point)])] satisfies Curve };
}

export default (async function* () {
  const names = Object.keys(CASES);
  // Only the baselines get a choice of steps.
  const tuned = await repeat(names.length, async (i) => {
    const options = CASES[names[i]];
    return options.algorithm?.startsWith('asy-') ? { ...options, step: await bestStep(options) } : options;
  });
  const plain = await repeat(names.length, (i) => measure(names[i], tuned[i], ROUNDS.plain));
  const svg = curves(
    'Distance from the optimum on a9a, with 8 parties',
    { title: 'Rounds', log: true },
    plain.map(({ curve }) => curve),
  );
  yield { title: 'Rounds to within 5e-5', rows: plain.map(({ row }) => row), plot: { name: 'rounds', svg } };

  const delayed = await repeat(names.length, (i) =>
    measure(names[i], { ...tuned[i], latency: LATENCY }, ROUNDS.delayed),
  );
  yield { title: `The same with ${LATENCY} ms of latency on each link`, rows: delayed.map(({ row }) => row) };
} satisfies Suite);

// AsySQN against the paper's first-order baselines, on a9a with 8 parties, to within 5e-5.
import type { SimulateOptions } from '@colonnade/main';
import { reachA9a } from '../federated.ts';
import type { Suite } from '../suite.ts';

const PARTIES = 8;
const LATENCY = 25;
const MAX_ROUNDS = 6000;
/** Largest first: a step that is too large fails soon, and each success shortens the wait for the rest. */
const STEPS = [2, 1, 0.5, 0.25];

const CASES: SimulateOptions[] = [
  { algorithm: 'asysqn-svrg' },
  { algorithm: 'asysqn-saga' },
  { algorithm: 'lbfgs' },
  { algorithm: 'asy-svrg', search: true },
  { algorithm: 'asy-saga', search: true },
  { algorithm: 'asy-svrg', search: false },
  { algorithm: 'asy-saga', search: false },
];

/** Only the baselines get a choice of steps. */
async function atBestStep(options: SimulateOptions) {
  let best: { step?: number; rounds: number } = { rounds: Number.POSITIVE_INFINITY };
  for (const step of options.algorithm?.startsWith('asy-') ? STEPS : [undefined]) {
    const reached = await reachA9a({ ...options, parties: PARTIES, step }, Math.min(best.rounds, MAX_ROUNDS));
    if (reached && reached.rounds < best.rounds) best = { step, rounds: reached.rounds };
  }
  return best;
}

export default (async function* () {
  const tuned: (SimulateOptions & { rounds: number })[] = [];
  for (const options of CASES) tuned.push({ ...options, ...(await atBestStep(options)) });
  const describe = ({ algorithm = 'asysqn-svrg', search, step }: SimulateOptions) => ({
    algorithm,
    search: search === false ? 'no' : 'yes',
    step: step ?? 'default',
  });
  yield { title: 'Rounds', rows: tuned.map((run) => ({ ...describe(run), rounds: run.rounds })) };

  const rows = [];
  for (const { rounds, ...options } of tuned) {
    const reached = await reachA9a({ ...options, parties: PARTIES, latency: LATENCY }, MAX_ROUNDS);
    rows.push({ ...describe(options), rounds: reached?.rounds ?? 'not reached', seconds: reached?.seconds ?? '' });
  }
  yield { title: `The same with ${LATENCY} ms of latency on each link`, rows };
} satisfies Suite);

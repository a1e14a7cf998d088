// What federating costs: a federation on a9a against the fastest peer on the pooled file.
import { approachA9a, PAPER_TARGET } from '../federated.ts';
import { median, repeat } from '../measure.ts';
import { racePeers } from '../peers.ts';
import { loadCase } from '../problems.ts';
import type { Suite } from '../suite.ts';

const CASES = [
  { algorithm: 'lbfgs', parties: 3 },
  { algorithm: 'asysqn-svrg', parties: 3 },
  { algorithm: 'asysqn-svrg', parties: 8 },
] as const;

export default (async function* () {
  const { problem, optimum } = await loadCase('a9a');
  const peers = await racePeers(problem, optimum + PAPER_TARGET);
  const [peer, liblinear] = [peers[0], peers.find(({ name }) => name.startsWith('LIBLINEAR'))];
  const rows = await repeat(CASES.length, async (i) => {
    const options = CASES[i];
    const runs = await repeat(5, () => approachA9a(options));
    const seconds = median(runs.map(({ last, arrived }) => (arrived ? last.seconds : Number.POSITIVE_INFINITY)));
    return {
      ...options,
      seconds,
      'fastest peer': peer.name,
      'its seconds': peer.seconds,
      ratio: seconds / peer.seconds,
      'over LIBLINEAR': liblinear ? seconds / liblinear.seconds : '',
    };
  });
  yield { title: 'A federation on a9a against the pooled peer, to within 5e-5', rows };
} satisfies Suite);

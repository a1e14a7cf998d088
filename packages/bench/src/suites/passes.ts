// What stepping on a sample saves: AsySQN against full-batch L-BFGS on a million rows, under shared labels.
import { simulate } from '@colonnade/main';
import { writeParties } from '../made-up-parties.ts';
import { inScratchFolder, repeat } from '../measure.ts';
import type { Suite } from '../suite.ts';

const NETWORKS: Record<string, number>[] = [{}, { latency: 25, bandwidth: 100 }];
const CASES = NETWORKS.flatMap((network) =>
  (['asysqn-svrg', 'lbfgs'] as const).map((algorithm) => ({ algorithm, ...network })),
);

export default (async function* () {
  const rows = await inScratchFolder(async (folder) => {
    const party = await writeParties(folder, 1_000_000, { sharedLabels: true });
    return repeat(CASES.length, async (i) => {
      const { epochs, rounds, bytes, seconds, objective } = await simulate({
        party,
        id: 'id',
        label: 'y',
        ...CASES[i],
      });
      const reached = objective.toFixed(8);
      return {
        ...CASES[i],
        'full passes': epochs,
        rounds,
        MB: bytes / 1e6,
        seconds: seconds.train,
        objective: reached,
      };
    });
  });
  yield { title: 'Training on a million rows, with three parties and 100 columns', rows };
} satisfies Suite);

// The shape of FATE's published benchmark: 100,000 rows, 30 columns at the label holder and 300 at its partner.
import { type SimulateOptions, simulate } from '@colonnade/main';
import { openMatrix } from '@colonnade/numerics';
import { denseCase } from '../made-up.ts';
import { medians, repeat } from '../measure.ts';
import { racePeers } from '../peers.ts';
import { type Case, solved } from '../problems.ts';
import type { Suite } from '../suite.ts';

const CASES = [
  { labels: 'private', algorithm: 'asysqn-svrg', runs: 3, goal: 25 },
  { labels: 'private', algorithm: 'lbfgs', runs: 3, goal: 25 },
  { labels: 'sealed', algorithm: 'lbfgs', runs: 1, goal: 150 },
  { labels: 'blind', algorithm: 'lbfgs', runs: 1, goal: 4 * 150 },
] as const;

function partiesOf({ heap, problem }: Case): SimulateOptions['party'] {
  const matrix = openMatrix(heap, problem.storage);
  const id = Array.from({ length: matrix.rows }, (_, i) => `customer-${i}`);
  const columns = Array.from({ length: matrix.columns }, (_, j) => {
    const column = new Float64Array(matrix.rows);
    matrix.copyColumns(j, column);
    return [`x${j}`, column];
  });
  return {
    guest: { columns: { id, y: Float64Array.from(problem.labels), ...Object.fromEntries(columns.slice(0, 30)) } },
    host: { columns: { id, ...Object.fromEntries(columns.slice(30)) } },
  };
}

export default (async function* () {
  const pooled = await solved(denseCase(100_000, 330));
  const [peer] = await racePeers(pooled.problem, pooled.optimum + 1e-6, 3);
  // The peers fit the columns as they are, with no intercept.
  const job = { party: partiesOf(pooled), id: 'id', label: 'y', intercept: false, standardize: false };
  const rows = await repeat(CASES.length, async (i) => {
    const { runs, goal, ...options } = CASES[i];
    const measured = medians(
      await repeat(runs, async () => {
        const { seconds, epochs, bytes, objective } = await simulate({ ...job, ...options });
        return { seconds: seconds.train, epochs, MB: bytes / 1e6, 'above the optimum': objective - pooled.optimum };
      }),
    );
    return {
      ...options,
      ...measured,
      'fastest peer': peer.name,
      'its seconds': peer.seconds,
      ratio: measured.seconds / peer.seconds,
      goal,
    };
  });
  yield { title: 'Training to convergence on 100,000 × (30 + 300)', rows };
} satisfies Suite);

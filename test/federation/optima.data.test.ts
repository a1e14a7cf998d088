// The quick cases. test/matrix/federation.matrix.ts has them all.
import { expect } from 'vitest';
import { dataPath, dataTest, problem } from '../shared-data.ts';
import { workspace } from './command.ts';
import { expectOptimum, firstWithin } from './problems.ts';

const { run } = workspace();
/** Eight parties, or aligning three sets of 27,000 IDs, are slow on a small and busy machine. */
const TIMEOUT_MS = 600_000;

dataTest(
  'the command reaches the optimum of a9a with 8 parties, in few rounds and with no tuning',
  async () => {
    const [data, test] = ['libsvm/a9a', 'libsvm/a9a.t'].map(dataPath);
    const { status, stdout } = await run('simulate --parties 8 --no-intercept --json', data, '--test', test);
    expect(status).toBe(0);
    const result = JSON.parse(stdout);
    expect(result).toMatchObject({ rows: 32_561, features: 123, converged: true, labels: 'shared' });
    expect(Math.abs(result.objective - problem('a9a').objective)).toBeLessThan(1e-6);
    expect(Math.abs(result.metrics.test.accuracy - 0.8499)).toBeLessThan(0.0005);
    expect(firstWithin('a9a', result, 5e-5).rounds).toBeLessThanOrEqual(400);
    expect(result.parties.map(({ features }) => features)).toEqual([16, 16, 16, 15, 15, 15, 15, 15]);
    expect(result.history.at(-1)).toMatchObject({ rounds: result.rounds, bytes: result.bytes, epoch: result.epochs });
    expect(Object.keys(result.seconds)).toEqual(['read', 'align', 'train']);
  },
  TIMEOUT_MS,
);

dataTest(
  'lbfgs needs at most 80 iterations on a9a with 8 parties',
  async () => {
    const result = await expectOptimum('a9a', { parties: 8, algorithm: 'lbfgs' });
    expect(firstWithin('a9a', result, 1e-6).epoch).toBeLessThanOrEqual(80);
  },
  TIMEOUT_MS,
);

dataTest('AsySQN-SGD comes within 2e-3 on a9a', () =>
  expectOptimum('a9a', { parties: 2, algorithm: 'asysqn-sgd' }, 2e-3),
);

dataTest('a9a-l1 reaches its optimum with 3 parties, with exact zeros', async () => {
  const { models } = await expectOptimum('a9a-l1', { parties: 3 });
  const weights = Object.values(models).flatMap((model) => model.weights[0]);
  expect(weights.filter((weight) => weight === 0).length).toBeGreaterThan(20);
});

for (const [name, options] of [
  ['credit', { parties: 3, algorithm: 'asysqn-saga' }],
  ['news20', { parties: 2, algorithm: 'lbfgs' }],
  ['bank-marketing', { parties: 3 }],
  ['breast-parties', { labels: 'sealed', aggregation: 'pairwise' }],
  ['motor-parties', { aggregation: 'pairwise' }],
  ['doctor-visits-parties', {}],
]) {
  dataTest(
    `${name} reaches its optimum with ${JSON.stringify(options)}`,
    () => expectOptimum(name, options),
    TIMEOUT_MS,
  );
}

// Thousands of awkward problems. No run may claim an optimum that it has not reached, and most must reach it.
import { expect, test } from 'vitest';
import { CASES } from '../convergence/cases.ts';
import { checkClaims, expectOptimum } from '../convergence/claims.ts';

const HOUR = 3_600_000;

test.for([
  [2000, {}],
  [300, { solver: 'lbfgs' }],
  [600, { labels: 'shared', algorithm: 'lbfgs' }],
  [150, { labels: 'shared', algorithm: 'asysqn-svrg' }],
  [60, { labels: 'private', algorithm: 'asysqn-svrg' }],
  [60, { labels: 'sealed' }],
])('claims of convergence on %d problems with %o', { timeout: HOUR }, async ([count, how]) => {
  const short = await checkClaims(1000, count, how);
  console.log([`${short.length} stopped short`, ...short].join('\n'));
  expect(short.length).toBeLessThan(count / (how.labels === 'sealed' ? 4 : 20));
});

test.each(Object.keys(CASES))('%s: private and sealed labels reach the optimum', async (name) => {
  await expectOptimum(CASES[name], { labels: 'private', algorithm: 'asysqn-svrg', synchronous: true });
  await expectOptimum(CASES[name], { labels: 'sealed' });
});

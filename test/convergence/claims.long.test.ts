// As in claims.test.ts, where the labels are encrypted. Rounding may stop such a run short, but it must then say so.
// test/matrix/convergence.matrix.ts has more problems, and the named cases.
import { expect, test } from 'vitest';
import { checkClaims } from './claims.ts';

test.each(['private', 'sealed'])('under %s labels, awkward problems converge only at their optimum', async (labels) => {
  expect((await checkClaims(20, 6, { labels })).length).toBeLessThan(3);
});

test("damping a product's rounding hides no gain along a near copy of a column", async () => {
  expect(await checkClaims(1040, 1, { labels: 'sealed' })).toEqual([]);
});

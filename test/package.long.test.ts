import { join } from 'node:path';
import { expect, test } from 'vitest';
import { clone, expectInstalls, INSTALLS, run } from './installs.ts';

test('on a fresh clone, `npm start` alone runs the demo; its tarball then installs and works', {
  timeout: INSTALLS,
}, async () => {
  expect(await run(clone, 'npm', 'start')).toMatch(/Test AUC is 0\.\d+ together/);
  const tarball = (await run(clone, 'npm', 'pack', '--silent')).trim().split('\n').at(-1);
  await expectInstalls('from-tarball', join(clone, tarball));
});

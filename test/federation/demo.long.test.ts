import { expect, test } from 'vitest';
import { workspace } from './command.ts';

const { run } = workspace();

test('the demo measures the same gain on its held-out rows under blind labels', async () => {
  const aucs = ({ stdout }) =>
    stdout
      .match(/Test AUC is ([\d.]+) together, against ([\d.]+)/)
      .slice(1)
      .map(Number);
  const [blind, plain] = [await run('demo --labels blind'), await run('demo')];
  expect(blind.stderr).toMatch(/Who learns what, with blind labels.*no score of a training row/s);
  expect(blind.stderr).not.toMatch(/warning/);
  expect(aucs(blind)).toEqual(aucs(plain).map((auc) => expect.closeTo(auc, 2)));
});

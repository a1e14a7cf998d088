import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fit as fitAlone, predict, simulate } from '../../packages/colonnade/src/library.entry.ts';
import { people, pick } from '../../packages/party/src/kinds/testing/play.ts';
import { workspace } from './command.ts';

const { path, run } = workspace();
const job = { data: pick(people(300), ...'abcdy'), parties: 2, label: 'y', labelEpsilon: 2 };

test('the demo says wherever it shows measures that the labels are flipped', async () => {
  const { status, stdout, stderr } = await run('demo --label-epsilon 2 --out model');
  expect([status, stderr]).toEqual([0, expect.stringMatching(/first flipped at random/)]);
  for (const text of [stdout, readFileSync(path('model/bank/report.html'), 'utf8')]) {
    expect(text).toMatch(/Test AUC on flipped labels.*All measures are against labels that were flipped/s);
  }
});

test('each simulation draws afresh, whatever the seed', async () => {
  const objective = async () => (await simulate({ ...job, labels: 'private', algorithm: 'lbfgs', seed: 1 })).objective;
  expect(await objective()).not.toBeCloseTo(await objective(), 7);
});

test('what cannot honour the option refuses it', async () => {
  await expect(simulate(job)).rejects.toThrow(/--labels private/);
  await expect(simulate({ ...job, labelEpsilon: -1 })).rejects.toMatchObject({ code: 'BAD_OPTION' });
  const { data, labelEpsilon } = job;
  await expect(fitAlone({ data, label: 'y', labelEpsilon })).rejects.toThrow(/no option "labelEpsilon"/);
  await expect(predict({ data, model: 'model', labelEpsilon })).rejects.toThrow(/no option "labelEpsilon"/);
  expect((await run('inspect table.csv --label-epsilon 1')).stderr).toMatch(/unknown option/i);
});

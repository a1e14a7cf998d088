import { afterAll, beforeAll, expect, test } from 'vitest';
import { Customers, idOf, PARTIES } from '../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { optimumOf } from './testing/optimum.ts';

const customers = new Customers();
const rig = new Deployment({ parties: PARTIES, coordinator: { checkpointSeconds: 0 } });
// The label holder is not the first party, which so becomes its helper.
const parties = { shop: 'private', bank: 'private', telco: 'private' };

beforeAll(async () => customers.upload(await rig.start()));
afterAll(() => rig.close());

test('a blind job is approved, outlives a restart of its helper, and gives the pooled model', async () => {
  const job = await rig.submit({ parties, labels: 'blind' });
  expect(job.spec.tol).toBe(1e-5);
  expect((await until(() => rig.parties.shop.getJob(job.id))).disclosure.labels).toBe('blind');
  await rig.approve(job);
  const { checkpoint } = await rig.when(job.id, (seen) => seen.checkpoint >= 2);
  await rig.daemons.shop.stop('SIGKILL');
  await rig.daemons.shop.start();

  const { summary } = await rig.coordinator.waitForJob(job.id);
  const optimum = optimumOf(customers);
  expect((await rig.parties.bank.getJob(job.id)).resumedFrom).toBeGreaterThanOrEqual(checkpoint);
  expect(summary).toMatchObject({ converged: true, objective: expect.closeTo(optimum.objective, 5) });
  expect(summary.metrics).toEqual({ train: {} });
  const scored = await rig.parties.bank.predict(job.id, customers.common.slice(0, 5).map(idOf));
  expect(scored.map(({ score }) => score)).toEqual(optimum.scores.slice(0, 5).map((score) => expect.closeTo(score, 1)));
});

test('a blind job that cannot work is refused when it is submitted', async () => {
  const refusal = { code: 'BAD_COMBINATION', remedy: expect.stringContaining('--labels sealed') };
  await expect(rig.submit({ parties, labels: 'blind', l1: 0.01 })).rejects.toMatchObject(refusal);
});

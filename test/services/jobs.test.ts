import { afterAll, beforeAll, expect, test } from 'vitest';
import { Customers, PARTIES } from '../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { optimumOf } from './testing/optimum.ts';

const customers = new Customers();
const rig = new Deployment({
  parties: PARTIES,
  cables: true,
  coordinator: { maxRunningJobs: 2, checkpointSeconds: 0 },
});
const pair = { bank: 'customers', shop: 'customers' };
const rule = { name: 'usual', partners: ['bank', 'telco'], datasets: ['customers'], labels: ['shared'] };

beforeAll(async () => customers.upload(await rig.start()));
afterAll(() => rig.close());

const failure = (id) =>
  rig.coordinator.waitForJob(id).then(
    () => 'none',
    ({ code, party }) => `${code} at ${party}`,
  );
const answered = ({ id }) => rig.when(id, ({ parties }) => parties.every(({ hasLabels }) => hasLabels !== undefined));
const threads = () => Promise.all(PARTIES.map(async (name) => (await rig.parties[name].status()).runningJobs));

test('a new party approves nothing, and sees who would learn what before any data moves', async () => {
  const job = await answered(await rig.submit({ parties: { shop: 'private', bank: 'private', telco: 'private' } }));
  await rig.parties.bank.approveJob(job.id);
  await rig.parties.telco.approveJob(job.id);
  const waiting = await rig.when(
    job.id,
    ({ parties }) => parties[1].approval === 'approved' && parties[2].approval === 'approved',
  );
  expect([waiting.state, ...waiting.parties.map(({ bytes }) => bytes)]).toEqual(['awaiting-approval', 0, 0, 0]);
  await until(async () => (await rig.parties.shop.getJob(job.id)).disclosure.learns.some(({ who }) => who === 'bank'));
  const [seen] = (await rig.parties.shop.listJobs({ state: 'awaiting-approval' })).jobs;
  expect(seen).toMatchObject({
    id: job.id,
    approval: 'pending',
    dataset: 'private',
    disclosure: { labels: 'private' },
  });
  expect(seen.partners[0]).toEqual({ name: 'bank', fingerprint: (await rig.parties.bank.status()).fingerprint });

  await rig.parties.shop.rejectJob(job.id);
  expect(await failure(job.id)).toBe('JOB_REJECTED at shop');
  await until(async () => (await rig.parties.shop.getJob(job.id)).state === 'failed');
  await expect(rig.parties.shop.approveJob(job.id)).rejects.toMatchObject({ code: 'WRONG_JOB_STATE' });
  const { entries } = await rig.parties.shop.audit({ limit: 3 });
  expect(entries.map(({ actor, action }) => `${actor} ${action}`)).toEqual([
    'coordinator job.failed',
    'token:admin job.rejected',
    'coordinator job.offered',
  ]);
});

test('a policy approves only its own partners, datasets and label modes', async () => {
  const approvalUnder = async (changes, spec) => {
    await rig.parties.shop.setPolicy({ rules: [{ ...rule, ...changes }] });
    const { id } = await answered(await rig.submit(spec));
    // The shop knows who has labels once it shows shared ones.
    if (!spec?.labels) await until(async () => (await rig.parties.shop.getJob(id)).disclosure.labels === 'shared');
    const { approval, decision } = await rig.parties.shop.getJob(id);
    await rig.coordinator.cancelJob(id);
    return decision?.by ?? approval;
  };
  expect(await approvalUnder({ partners: ['bank'] })).toBe('pending');
  expect(await approvalUnder({ datasets: ['private'] })).toBe('pending');
  expect(await approvalUnder({ labels: ['private', 'sealed'] })).toBe('pending');
  expect(await approvalUnder({}, { labels: 'sealed' })).toBe('pending');
  const rare = { labels: 'sealed', minSupport: 3 };
  expect(await approvalUnder({ labels: ['sealed'], minSupport: 4 }, rare)).toBe('pending');
  expect(await approvalUnder({ labels: ['sealed'], minSupport: 3 }, rare)).toBe('policy:usual');
  expect(await approvalUnder({})).toBe('policy:usual');
});

test("a person's no outlasts the policy, even when the job is resumed", async () => {
  const { id } = await answered(await rig.submit({ parties: pair }));
  await rig.parties.shop.rejectJob(id);
  expect(await failure(id)).toBe('JOB_REJECTED at shop');
  await rig.coordinator.resumeJob(id);
  await until(async () => (await rig.parties.shop.getJob(id)).state === 'awaiting-approval');
  expect((await rig.parties.shop.getJob(id)).approval).toBe('pending');
  await rig.coordinator.cancelJob(id);
});

test("a job fails below the policy's fewest rows, and resumes once the policy allows it", async () => {
  await rig.parties.shop.setPolicy({ rules: [{ ...rule, minRows: 461 }] });
  const { id } = await rig.submit({ parties: pair });
  await rig.parties.bank.approveJob(id);
  expect(await failure(id)).toBe('TOO_FEW_ROWS at shop');
  expect((await rig.parties.shop.getJob(id)).cause.reason).toMatch(/460.*461/);
  expect((await rig.coordinator.getJob(id)).cause.reason).not.toMatch(/460/);
  await rig.parties.shop.setPolicy({ rules: [{ ...rule, minRows: 460 }] });
  await rig.coordinator.resumeJob(id);
  expect((await rig.coordinator.waitForJob(id)).summary.rows).toBe(460);
  await expect(rig.coordinator.resumeJob(id)).rejects.toMatchObject({ code: 'WRONG_JOB_STATE' });
  expect((await rig.coordinator.cancelJob(id)).state).toBe('succeeded');
  await rig.parties.shop.setPolicy({ rules: [] });
});

test('a person is asked again when a replaced dataset changes the label mode', async () => {
  const put = (labelled) =>
    rig.parties.shop.putDataset('changing', customers.csv('shop', labelled), {
      id: 'id',
      ...(labelled && { label: 'outcome' }),
    });
  const atBank = () => rig.parties.bank.getJob(id);
  await put(true);
  const { id } = await rig.submit({ parties: { ...pair, shop: 'changing' } });
  await until(async () => (await atBank()).disclosure.labels === 'shared');
  expect((await rig.parties.bank.approveJob(id)).grant.labels).toEqual(['shared']);
  await put(false);
  await until(async () => (await atBank()).disclosure.labels === 'private');
  expect((await atBank()).approval).toBe('pending');
  await rig.coordinator.cancelJob(id);
});

test('three parties evaluate on a holdout, and the fewest rows count those that are left', async () => {
  const job = await rig.submit({ holdout: 0.25, algorithm: 'lbfgs' });
  await rig.approve(job, { minRows: 331 });
  expect(await failure(job.id)).toMatch(/^TOO_FEW_ROWS/);
  const { summary } = await rig.train(job.spec, { minRows: 330 });
  expect([summary.rows, summary.metrics.test.auc > 0.6]).toEqual([330, true]);
});

test('an alignment is reused until either dataset changes', async () => {
  const alignment = async () => (await rig.parties.bank.getJob((await rig.train({ parties: pair })).id)).alignment;
  expect(await alignment()).toEqual({ rows: 460, reused: true });
  const fewer = customers.csv('shop', true).toString().split('\n').slice(0, 301).join('\n');
  const { options } = await rig.parties.shop.getDataset('customers');
  await rig.parties.shop.putDataset('customers', Buffer.from(fewer), options);
  expect(await alignment()).toEqual({ rows: 300, reused: false });
  await rig.parties.shop.putDataset('customers', customers.csv('shop', true), options);
});

test('a party takes no part with a partner that it does not trust, or without the dataset', async () => {
  expect(await failure((await rig.submit({ parties: { ...pair, shop: 'typo' } })).id)).toBe('UNKNOWN_DATASET at shop');
  const waiting = await answered(await rig.submit());
  await rig.parties.telco.distrust('shop');
  expect(await failure(waiting.id)).toBe('UNTRUSTED_PARTNER at telco');
  expect((await rig.parties.telco.getJob(waiting.id)).cause.reason).toContain('shop');
  const [shop, bank] = [await rig.parties.shop.status(), await rig.parties.bank.status()];
  await rig.parties.telco.trust(shop.card);
  await expect(rig.parties.telco.trust({ ...bank.card, name: 'shop' })).rejects.toMatchObject({
    code: 'CARD_CONFLICT',
  });
});

test('jobs run side by side and then queue; cancel works in every state and frees every thread', async () => {
  rig.slow(50);
  const [training, aligning, queued, unapproved, interrupted] = await Promise.all(
    [1, 2, 3, 4, 5].map(() => rig.submit()),
  );
  await rig.approve(training);
  const { checkpoint } = await rig.when(training.id, (job) => job.checkpoint > 0);
  rig.slow(500);
  for (const job of [aligning, queued]) await rig.approve(job);
  await rig.when(queued.id, ({ state }) => state === 'queued');
  await until(async () => (await threads()).every((count) => count === 2));
  const states = [];
  for (const { id } of [queued, aligning, training, unapproved]) {
    states.push((await rig.coordinator.getJob(id)).state, (await rig.coordinator.cancelJob(id)).state);
  }
  expect(states).toEqual(
    ['queued', 'aligning', 'training', 'awaiting-approval'].flatMap((state) => [state, 'cancelled']),
  );

  await rig.approve(interrupted);
  await rig.when(interrupted.id, ({ state }) => state === 'aligning');
  rig.slow(0);
  rig.cables.telco.cut();
  await rig.when(interrupted.id, ({ state }) => state === 'interrupted');
  await rig.coordinator.cancelJob(interrupted.id);
  rig.cables.telco.mend();
  await until(async () => (await rig.parties.telco.getJob(interrupted.id)).state === 'cancelled');
  await until(async () => (await threads()).every((count) => count === 0));
  await until(() => process.report.getReport().workers.length === 0);

  await rig.coordinator.resumeJob(training.id);
  const { summary, attempt } = await rig.coordinator.waitForJob(training.id);
  expect(Math.abs(summary.objective - optimumOf(customers).objective)).toBeLessThan(1e-6);
  expect([attempt, (await rig.parties.shop.getJob(training.id)).resumedFrom >= checkpoint]).toEqual([2, true]);
});

test('a party can withdraw from a running job', async () => {
  rig.slow(200);
  const job = await rig.submit({ parties: pair });
  await rig.approve(job);
  await until(async () => (await threads())[1] === 1);
  await rig.parties.shop.rejectJob(job.id);
  expect((await threads())[1]).toBe(0);
  rig.slow(0);
  expect(await failure(job.id)).toBe('JOB_REJECTED at shop');
});

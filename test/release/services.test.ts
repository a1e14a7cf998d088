import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { near, readFixture } from './fixtures.ts';
import { PARTIES, StoredFederation } from './stored-federation.ts';

/** What the release's APIs showed of these folders. */
const shown = readFixture('0.1.0/services.json');
const { waiting } = shown.open;

const jobOnce = (state, client, id) => until(() => client.getJob(id).then((job) => job.state === state && job));

/** The job ends where the release's own run of it did, when nothing interrupted that. */
async function expectOptimum({ coordinator, parties }, { id, uninterrupted }) {
  const { summary } = await coordinator.waitForJob(id);
  expect(summary).toMatchObject({ converged: true, objective: near(uninterrupted.objective, 8) });
  for (const name of PARTIES) {
    await jobOnce('succeeded', parties[name], id);
    const weights = uninterrupted.coefficients[name].map(({ feature, standardized }) => ({ feature, standardized }));
    expect(await parties[name].getCoefficients(id)).toMatchObject(near(weights, 2));
  }
}

/** The bank names the terms that the release showed it, and the shop names none. */
async function approveWaitingJob({ parties }) {
  for (const name of PARTIES) {
    const job = await jobOnce('awaiting-approval', parties[name], waiting.id);
    expect(job.approval).toBe('pending');
    await parties[name].approveJob(waiting.id, undefined, name === 'bank' ? { terms: waiting.parties.bank.terms } : {});
  }
}

describe('folders of 0.1.0, opened years after they were stored', () => {
  const federation = new StoredFederation('0.1.0/services');
  const { parties } = federation;
  const model = shown.job.id;
  beforeAll(() => federation.start());
  afterAll(() => federation.close());

  test('the coordinator keeps its parties and the finished job', async () => {
    expect(await federation.coordinator.listParties()).toMatchObject(shown.members);
    expect(await federation.coordinator.getJob(model)).toMatchObject(shown.job);
  });

  test.each(PARTIES)('the %s keeps its datasets, partners, policy and audit log', async (name) => {
    const party = parties[name];
    expect(await party.listDatasets()).toMatchObject(shown.records[name].datasets);
    expect(await party.listPartners()).toMatchObject(shown.records[name].partners);
    expect(await party.getPolicy()).toMatchObject(shown.records[name].policy);
    const { entries } = await party.audit({ limit: 500 });
    expect(entries.slice(-shown.audit[name].length)).toMatchObject(shown.audit[name]);
  });

  test.each(PARTIES)('the %s keeps the model, its quota and its coefficients', async (name) => {
    const { predictions, ...stored } = shown.models[name];
    const quota = predictions && { predictions: { perDay: predictions.perDay } };
    expect(await parties[name].getModel(model)).toMatchObject({ ...stored, ...quota });
    expect(await parties[name].getCoefficients(model)).toMatchObject(near(shown.coefficients[name]));
  });

  test.each(PARTIES)("the %s's model has no bins, tests or scorecard to show", async (name) => {
    expect(await parties[name].getColumns(model)).toEqual({});
  });

  test('the model gives the predictions that it gave', async () => {
    const ids = shown.predictions.map(({ id }) => id);
    const expected = shown.predictions.map(({ error, ...rest }) =>
      error ? { ...rest, error: { code: error.code } } : rest,
    );
    expect(await parties.bank.predict(model, ids)).toMatchObject(near(expected));
  });

  test.each([
    ['AsySQN under private labels', shown.open.asysqn],
    ['L-BFGS under sealed labels', shown.open.sealed],
  ])('%s goes on from its checkpoint, on the approvals that it had', async (_, stored) => {
    const { id, checkpoint, history } = stored;
    // A lapsed approval would leave the job waiting, and the test with it.
    for await (const { state } of federation.coordinator.watchJob(id)) expect(state).not.toBe('awaiting-approval');
    await expectOptimum(federation, stored);
    expect((await federation.coordinator.getJob(id)).history.slice(0, history.length)).toMatchObject(near(history));

    for (const name of PARTIES) {
      const { decision, grant } = stored.parties[name];
      const job = await parties[name].getJob(id);
      expect(job).toMatchObject({ attempt: 2, alignment: { rows: 120, reused: true }, decision, grant });
      expect(job.decision.by).toBe({ bank: 'token:admin', shop: 'policy:scoring' }[name]);
      expect(job.resumedFrom).toBeGreaterThan(0);
      expect(job.resumedFrom).toBeGreaterThanOrEqual(checkpoint);
    }
  });

  test('the job whose wait for approval has run out is resumed, approved and trained', async () => {
    const { coordinator } = federation;
    expect((await jobOnce('failed', coordinator, waiting.id)).cause.code).toBe('APPROVAL_TIMEOUT');
    await coordinator.resumeJob(waiting.id);
    await approveWaitingJob(federation);
    await expectOptimum(federation, waiting);
  });

  test("the model takes a source, and catches a partner's column that is 100 times as large", async () => {
    const { bank, shop } = parties;
    const { id, score } = shown.predictions.find(({ error }) => !error);
    const folder = federation.path('shop', 'datasets');
    const csv = readFileSync(join(folder, readdirSync(folder)[0]), 'utf8');
    await shop.putDataset('applicants', Buffer.from(csv), { id: 'id' });
    await shop.setSource(model, { dataset: 'applicants' });
    const before = await bank.score(model, { ids: [id] });
    expect([before.predictions[0].score, before.warnings]).toEqual([near(score), undefined]);

    const inCents = csv.replace(/^(\w+),([\d.]+)/gm, (_, customer, spend) => `${customer},${100 * spend}`);
    const { warnings } = await shop.putDataset('applicants', Buffer.from(inCents), { id: 'id' });
    expect(warnings).toEqual([expect.stringContaining('column "spend" has shifted')]);
    expect((await bank.score(model, { ids: [id] })).warnings).toEqual([expect.stringContaining('shop has shifted')]);
  });
});

test('a job of 0.1.0 that still awaits approval is approved and trained', async () => {
  const federation = new StoredFederation('0.1.0/services');
  onTestFinished(() => federation.close());
  const failsAt = new Date(Date.now() + 86_400_000).toISOString();
  await federation.start((sql) => sql.replaceAll(/"failsAt":"[^"]+"/g, `"failsAt":"${failsAt}"`));

  expect(await federation.coordinator.getJob(waiting.id)).toMatchObject({ state: 'awaiting-approval', attempt: 0 });
  await approveWaitingJob(federation);
  await expectOptimum(federation, waiting);
});

test('a job of 0.1.0 keeps its old checkpoints while it queues behind another', async () => {
  vi.stubEnv('COLONNADE_MAX_RUNNING_JOBS', '1');
  const federation = new StoredFederation('0.1.0/services');
  onTestFinished(() => federation.close().finally(vi.unstubAllEnvs));
  await federation.start();

  for (const { id, checkpoint } of [shown.open.asysqn, shown.open.sealed]) {
    await federation.coordinator.waitForJob(id);
    expect((await federation.parties.bank.getJob(id)).resumedFrom).toBeGreaterThanOrEqual(checkpoint);
  }
});

// The stored formats that 0.2.0 added or changed.
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { PartyClient } from '../../packages/colonnade/src/library.entry.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { PartyFolder, readInvitation } from '../../packages/party/src/daemon/folder.ts';
import { verifyChain } from '../../packages/service/src/audit/chain.ts';
import { start } from '../federation/command.ts';
import { fixture, near, readFixture } from './fixtures.ts';
import { PARTIES, StoredFederation } from './stored-federation.ts';

const shown = readFixture('0.2.0/services.json');
const federation = new StoredFederation('0.2.0/services');
const { parties } = federation;
beforeAll(() => federation.start());
afterAll(() => federation.close());

test.each(PARTIES)('the %s keeps its datasets, account of ε, policy, tokens and scorecard', async (name) => {
  const party = parties[name];
  expect({
    datasets: await party.listDatasets(),
    policy: await party.getPolicy(),
    tokens: await party.listTokens(),
    model: await party.getModel(shown.model),
    columns: await party.getColumns(shown.model),
    coefficients: await party.getCoefficients(shown.model),
    source: (await party.getSource(shown.model)).source,
  }).toMatchObject(near(shown.parties[name]));
});

test('a token of the role score gets the same scores, by an alias, from an edited dataset, under a replaced key', async () => {
  const desk = new PartyClient({ ...federation.access.bank, token: shown.token });
  const ids = shown.predictions.map(({ id }) => id);
  const expected = shown.predictions.map((one) => (one.error ? { error: { code: one.error.code } } : one));
  expect(await desk.predict('risk', ids)).toMatchObject(near(expected));
});

test("jobs keep their files, and a deleted job's key stays used", async () => {
  expect(await parties.shop.getIds(shown.align)).toBe(shown.ids);
  expect(await parties.bank.getPredictions(shown.batch)).toBe(shown.batchPredictions);
  const again = federation.coordinator.submitJob(shown.parties.bank.model.spec, { idempotencyKey: 'deleted' });
  await expect(again).rejects.toMatchObject({ code: 'JOB_DELETED' });
});

test('a job goes on from a checkpoint that holds its chosen penalty', async () => {
  const { id, checkpoint, l2, objective } = shown.open;
  expect((await federation.coordinator.waitForJob(id)).summary).toMatchObject({ l2, objective: near(objective, 8) });
  expect((await parties.bank.getJob(id)).resumedFrom).toBeGreaterThanOrEqual(checkpoint);
});

test('the same rows at a worker are the same version of their dataset', async () => {
  const { shop } = parties;
  const words = `party worker worker.csv --dataset spread --id id --party ${(await shop.status()).workerListen}`;
  const worker = start(
    [...words.split(' '), '--token-file', federation.path('shop', 'worker.token')],
    fixture('0.2.0'),
  );
  onTestFinished(() => worker.child.kill());
  await until(() => worker.output.stdout || worker.child.exitCode);
  const stored = shown.parties.shop.datasets.find(({ name }) => name === 'spread');
  expect(await shop.getDataset('spread')).toMatchObject({ ...stored, workers: { connected: 1 } });
});

test('an audit log begins as its earlier export does, and goes on from its head', async () => {
  const earlier = readFileSync(fixture('0.2.0/bank-audit.jsonl'), 'utf8');
  const now = await text(parties.bank.exportAudit());
  const { head, entries } = await verifyChain(earlier.split('\n'));
  expect(now.slice(0, earlier.length)).toBe(earlier);
  expect((await verifyChain(now.split('\n'), head)).entries).toBeGreaterThan(entries);
});

test('an invitation that names an authority makes a party that trusts it', async () => {
  const invitation = readInvitation(fixture('0.2.0/telco.invite'));
  const expiresAt = new Date(Date.now() + 3_600_000).toISOString();
  const folder = await PartyFolder.create(federation.path('telco'), { ...invitation, expiresAt });
  onTestFinished(() => folder.close());
  expect(folder.dialling()).toMatchObject({ trust: 'authority', certificate: invitation.certificate });
});

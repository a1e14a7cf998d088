// The fixture is a federation as the first release left it, with made-up data, keys and tokens. Never regenerate it.
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { workspace } from '../federation/command.ts';
import { fixture, near, readFixture } from './fixtures.ts';
import { StoredFederation } from './stored-federation.ts';

const { path, write, run } = workspace();

test('folders of version 1 keep their tokens, admissions, jobs, policy, models and scores', async () => {
  const federation = new StoredFederation('version-1');
  onTestFinished(() => federation.close());
  await federation.start();
  const { coordinator } = federation;
  const { bank, shop } = federation.parties;

  const [{ id, spec }] = (await coordinator.listJobs()).jobs;
  expect(await coordinator.submitJob(spec, { idempotencyKey: 'first' })).toMatchObject({ id, summary: { rows: 59 } });
  const { predictions } = readFixture('version-1/predictions.json');
  const expected = predictions.map(({ id, score }) => ({ id, score }));
  expect(await bank.predict(id, ['C001', 'C002'])).toMatchObject(near(expected, 12));
  expect(await shop.getJob(id)).toMatchObject({ state: 'succeeded', decision: { by: 'policy:scoring' } });
  expect((await shop.getModel(id)).predictions.perDay).toBe(50);
  expect((await shop.listDatasets())[0].rows).toBe(59);
  expect((await shop.audit()).entries.at(-1)).toMatchObject({ number: 1, action: 'token.created' });

  // The stored policy came from this file, so setting it again changes nothing.
  const stored = await shop.getPolicy();
  expect(stored).toMatchObject(readFixture('version-1/policy.json'));
  const set = await run('party policy', federation.path('shop'), fixture('version-1/policy.json'));
  expect(set).toMatchObject({ status: 0 });
  expect(await shop.getPolicy()).toEqual(stored);
});

test('an invitation of version 1 is read, and a newer one is refused', async () => {
  const expiresAt = new Date(Date.now() + 3_600_000).toISOString();
  const invitation = { ...readFixture('version-1/bank.invite'), expiresAt };
  write('bank.invite', JSON.stringify(invitation));
  expect(await run('party init bank --invite bank.invite')).toMatchObject({ status: 0 });
  expect(JSON.parse(readFileSync(path('bank', 'card.json'), 'utf8')).name).toBe('bank');
  write('newer.invite', JSON.stringify({ ...invitation, version: 2 }));
  expect((await run('party init newer --invite newer.invite')).stderr).toMatch(/format version 2.*Upgrade/s);
});

// The fixture is a federation as the first release left it, with made-up data, keys and tokens. Never regenerate it.
import { cpSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { readInvitation } from '@colonnade/party/folder';
import { Policy } from '@colonnade/protocol/api';
import { makeCertificate } from '@colonnade/service/certificate';
import { readDocument, writeTls } from '@colonnade/service/folder';
import Sqlite from 'libsql';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { CoordinatorClient, PartyClient } from '../../packages/colonnade/src/services/index.ts';
import { Daemon } from '../../packages/colonnade/src/services/testing/daemon.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { workspace } from '../federation/command.ts';

const { path, write } = workspace();
const read = (file) => readFileSync(path(file), 'utf8');

beforeAll(() => cpSync(fileURLToPath(new URL('fixtures/version-1', import.meta.url)), path(), { recursive: true }));

async function revive(kind, name, settings) {
  const database = new Sqlite(path(name, `${kind}.db`));
  database.exec(read(`${name}/${kind}.sql`));
  database.close();
  const daemon = new Daemon(kind, path(name), settings, false);
  onTestFinished(() => daemon.stop());
  await daemon.start();
  return { url: daemon.url, token: daemon.token };
}

test('folders of version 1 keep their tokens, admissions, jobs, policy, models and scores', async () => {
  const tls = await makeCertificate();
  writeTls(path('hub'), tls);
  const hub = await revive('coordinator', 'hub', {});
  const party = async (name) => {
    write(`${name}/coordinator.pem`, tls.cert);
    const client = new PartyClient(await revive('party', name, { coordinator: hub.url }));
    await until(() => client.isReady());
    return client;
  };
  const [bank, shop] = [await party('bank'), await party('shop')];
  const coordinator = new CoordinatorClient({ ...hub, certificate: tls.cert });

  const [{ id, spec }] = (await coordinator.listJobs()).jobs;
  expect(await coordinator.submitJob(spec, { idempotencyKey: 'first' })).toMatchObject({ id, summary: { rows: 59 } });
  const { predictions } = JSON.parse(read('predictions.json'));
  const expected = predictions.map(({ id, score }) => ({ id, score: expect.closeTo(score, 12) }));
  expect(await bank.predict(id, ['C001', 'C002'])).toMatchObject(expected);
  expect(await shop.getJob(id)).toMatchObject({ state: 'succeeded', decision: { by: 'policy:scoring' } });
  expect((await shop.getModel(id)).predictions.perDay).toBe(50);
  expect((await shop.listDatasets())[0].rows).toBe(59);
  expect(await shop.getPolicy()).toEqual(readDocument(path('policy.json'), Policy, 'policy'));
  expect((await shop.audit()).entries.at(-1)).toMatchObject({ number: 1, action: 'token.created' });
});

test('an invitation of version 1 is read, and a newer one is refused', () => {
  const invitation = readInvitation(path('bank.invite'));
  expect(invitation.party).toBe('bank');
  write('newer.invite', JSON.stringify({ ...invitation, version: 2 }));
  expect(() => readInvitation(path('newer.invite'))).toThrow(/format version 2.*Upgrade/);
});

import { readFileSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { PARTY_ROUTES } from '@colonnade/protocol/api';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { CoordinatorClient, PartyClient } from '../../packages/colonnade/src/services/index.ts';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { workspace } from '../federation/command.ts';
import { call } from './testing/http.ts';

const rig = new Deployment({ parties: ['bank', 'shop'] });
beforeAll(() => rig.start());
afterAll(() => rig.close());

const { run } = workspace();
const MODEL = '0b0f6a52-7d0c-4c1e-9d55-3a8f3c1f2e77';
const inAnHour = () => new Date(Date.now() + 3_600_000);

/** The services run in this process, and so by its clock. */
function passTo(time) {
  vi.useFakeTimers({ toFake: ['Date'], now: time });
  onTestFinished(() => void vi.useRealTimers());
}

test('a score token may ask for predictions and who it is, and nothing else', async () => {
  const { token } = await rig.parties.bank.createToken('desk', 'score', { models: [MODEL, 'risk', 'risk'] });
  const access = { ...rig.access('bank'), token };
  const open = [];
  for (const [name, { method, path }] of Object.entries(PARTY_ROUTES)) {
    if ((await call(access, method, path.replace(/:\w+/g, '.x'))).status !== 403) open.push(name);
  }
  expect(open).toEqual(['health', 'ready', 'me', 'predict']);
  const limits = { role: 'score', models: [MODEL, 'risk'] };
  expect(await new PartyClient(access).me()).toEqual({ name: 'desk', service: 'party', ...limits });
  const { entries } = await rig.parties.bank.audit();
  expect(entries.find(({ subject }) => subject === 'desk').details).toEqual(limits);
});

test.each([
  ['score', {}, /models.*needs them/],
  ['score', { models: [] }, /models/],
  ['score', { models: ['a/b'] }, /models/],
  ['submit', { models: ['risk'] }, /only the role score/],
  ['read', { expiresAt: '2001-01-01' }, /in the future/],
  ['read', { expiresAt: '2999-01-01T12:00' }, /must be like/],
])('a token of the role %s with %j is refused', async (role, limits, reason) => {
  await expect(rig.parties.bank.createToken('odd', role, limits)).rejects.toThrow(reason);
});

test('the coordinator has no role score', async () => {
  await expect(rig.coordinator.createToken('desk', 'score', { models: ['risk'] })).rejects.toThrow(/no role score/);
});

test('an expired token is told so, loses its event stream, and shows in the list', async () => {
  const expiresAt = inAnHour();
  const { token } = await rig.coordinator.createToken('brief', 'read', { expiresAt });
  const listed = async () => (await rig.coordinator.listTokens()).find(({ name }) => name === 'brief');
  const access = { ...rig.access('coordinator'), token };
  await rig.coordinator.invite({ party: 'away', url: access.url });
  await rig.coordinator.invite({ party: 'gone', url: access.url });
  const job = await rig.submit({ parties: { away: 'customers', gone: 'customers' } });
  const events = new CoordinatorClient(access).watchJob(job.id);
  await events.next();
  expect(await listed()).toMatchObject({ expiresAt: expiresAt.toISOString(), expired: false });

  passTo(expiresAt);
  await rig.coordinator.cancelJob(job.id);
  await expect(events.next()).rejects.toMatchObject({ code: 'TOKEN_EXPIRED' });
  const { status, json } = await call(access, 'GET', '/v1/me');
  expect([status, json.detail]).toEqual([401, `The token brief expired at ${expiresAt.toISOString()}.`]);
  expect((await listed()).expired).toBe(true);
});

test('the command makes and lists a limited token', async () => {
  const { folder } = rig.daemons.shop;
  const limits = ['--models', `risk,${MODEL}`, '--expires-at', '2999-01-01T02:00:00+02:00'];
  const { stdout } = await run('party token create', folder, 'desk', '--role', 'score', ...limits);
  expect((await new PartyClient({ ...rig.access('shop'), token: stdout }).me()).models).toEqual(['risk', MODEL]);
  const list = await run('party token list', folder);
  expect(list.stdout).toMatch(new RegExp(`desk +score .* 2999-01-01T00:00:00.000Z +risk,${MODEL}`));
});

test('once admin.token is moved out of the folder, the command takes the token from the environment', async () => {
  const { folder } = rig.daemons.shop;
  const [kept, moved] = [join(folder, 'admin.token'), join(rig.root, 'moved.token')];
  renameSync(kept, moved);
  onTestFinished(() => renameSync(moved, kept));
  const without = run('jobs list --dir', folder);
  vi.stubEnv('COLONNADE_TOKEN', readFileSync(moved, 'utf8').trim());
  const given = run('jobs list --dir', folder);
  vi.unstubAllEnvs();
  expect([(await without).stderr, (await given).status]).toEqual([expect.stringContaining(kept), 0]);
});

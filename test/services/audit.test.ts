import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { PartyFolder } from '@colonnade/party/folder';
import { verifyChain } from '@colonnade/service/folder';
import Sqlite from 'libsql';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Customers } from '../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { workspace } from '../federation/command.ts';
import { fixture } from '../release/fixtures.ts';
import { call } from './testing/http.ts';

const { run, path, write } = workspace();
const rig = new Deployment({ parties: ['bank', 'shop'] });
beforeAll(() => rig.start());
afterAll(() => rig.close());

const linesOf = async (client, query) => (await text(client.exportAudit(query))).trimEnd().split('\n');
const entriesOf = async (client) => (await linesOf(client)).map((line) => JSON.parse(line));

test('the coordinator records who let whom in, and what became of each job', async () => {
  const { coordinator, parties } = rig;
  for (const name of ['bank', 'shop'])
    await parties[name].putDataset('customers', new Customers().csv(name), { id: 'id' });
  const job = await rig.submit({ kind: 'align' });
  for (const _ of ['once', 'again']) await coordinator.cancelJob(job.id);
  await coordinator.resumeJob(job.id);
  await until(async () => (await parties.bank.getJob(job.id)).state === 'awaiting-approval');
  await rig.approve(job);
  await coordinator.waitForJob(job.id);
  await rig.submit({ kind: 'align' });
  await coordinator.revokeParty('shop');
  const entries = await until(async () => {
    const all = await entriesOf(coordinator);
    return all.at(-1).action === 'connection.refused' && all;
  });
  const told = entries.map(({ actor, action }) => `${actor} ${action}`);
  expect(told.slice(0, 5).sort()).toEqual([
    'command-line token.created',
    'party:bank party.admitted',
    'party:shop party.admitted',
    'token:admin party.invited',
    'token:admin party.invited',
  ]);
  expect(told.slice(5, 13)).toEqual([
    'token:admin job.submitted',
    'token:admin job.cancelled',
    'token:admin job.resumed',
    'coordinator job.succeeded',
    'token:admin job.submitted',
    'token:admin party.revoked',
    'coordinator job.failed',
    'unknown-caller connection.refused',
  ]);
  expect(entries[12]).toMatchObject({ subject: 'shop', details: { address: '127.0.0.1', code: 'PARTY_REVOKED' } });
  await rig.daemons.shop.stop();
});

test.each(['coordinator', 'bank'])('the %s records refusals by address and route, without the URL', async (name) => {
  const client = rig.parties[name] ?? rig.coordinator;
  const { token } = await client.createToken('reader', 'read');
  const headers = { 'x-forwarded-for': '203.0.113.9' };
  for (let i = 0; i < 20; i++) {
    await call({ ...rig.access(name), token: 'colonnade_secret' }, 'GET', `/v1/jobs/secret${i}?secret`, { headers });
  }
  await call({ ...rig.access(name), token }, 'DELETE', '/v1/tokens/secret');
  await rig.daemons[name].stop();
  await rig.daemons[name].start();
  const entries = await entriesOf(client);
  const [first, ...others] = entries.filter(({ details }) => details.code === 'UNAUTHENTICATED');
  expect(first).toMatchObject({
    action: 'request.refused',
    subject: 'GET /v1/jobs/:id',
    details: { address: '127.0.0.1' },
  });
  expect(others.reduce((sum, { details }) => sum + details.count, first.details.count)).toBe(20);
  expect(entries.filter(({ details }) => details.code === 'FORBIDDEN')).toMatchObject([
    { actor: 'token:reader', subject: 'DELETE /v1/tokens/:name' },
  ]);
  expect(JSON.stringify(entries)).not.toContain('secret');
});

test('a refusal is answered as ever while the log cannot be written, and recorded afterwards', async () => {
  const { shop } = rig.daemons;
  shop.settings.maxRequestsPerMinute = 1;
  await shop.start();
  const folder = new PartyFolder(shop.folder);
  folder.database.run("CREATE TRIGGER noRoom BEFORE INSERT ON audit BEGIN SELECT RAISE(ABORT, 'full'); END");
  const knock = async () => (await call({ url: shop.url }, 'GET', '/v1/me')).status;
  expect(await knock()).toBe(401);
  await until(() => shop.log.includes('refusals not recorded'));
  expect(await knock()).toBe(429);
  folder.database.run('DROP TRIGGER noRoom');
  await shop.stop();
  expect(folder.audit.page({ limit: 2 }).rows.map(({ details }) => details.code)).toEqual([
    'RATE_LIMITED',
    'UNAUTHENTICATED',
  ]);
  folder.close();
});

test('a long log that two writers share is exported whole, and hashed as the manual says', async () => {
  const { bank } = rig.parties;
  const folder = new PartyFolder(rig.daemons.bank.folder);
  folder.database.transaction(() => {
    for (let i = 0; i < 1200; i++) folder.audit.record('command-line', 'test', `é\u2028"${i}\n\ud800`, { hash: '}' });
  });
  folder.close();
  await bank.revokeToken('reader');
  const { stdout } = await run('party audit export', folder.path);
  const lines = await linesOf(bank);
  expect(stdout).toBe(`${lines.join('\n')}\n`);
  expect(await linesOf(bank, { after: 700 })).toEqual(lines.slice(700));
  const [{ number, hash }] = (await bank.audit()).entries;
  write('audit.jsonl', stdout);
  expect(JSON.parse((await run('party audit verify audit.jsonl --json')).stdout)).toEqual({
    entries: number,
    head: hash,
  });
  const [recipe] = /^tail .*/m.exec(readFileSync(new URL('../../docs/audit.md', import.meta.url), 'utf8'));
  expect(execFileSync('sh', ['-c', recipe], { cwd: path(), encoding: 'utf8' })).toContain(hash);
});

test('verifying names the first broken entry, and finds a cut tail by a head that was kept', async () => {
  const lines = await linesOf(rig.coordinator);
  const foreign = (await linesOf(rig.parties.bank))[2];
  const faults = [
    [lines.with(2, lines[2].replace('"at":"2', '"at":"1')), /^Entry 3 of the log does not match its hash/],
    [lines.toSpliced(2, 1), /^Entry 3 of the log is missing/],
    [lines.slice(1), /^Entry 1 of the log is missing/],
    [lines.with(2, foreign), /^Entry 3 of the log does not follow/],
    [lines.with(2, lines[2].slice(0, -9)), /^Entry 3 of the log is not in the form/],
    [lines.with(2, lines[2].replace('"version":1', '"version":2')), /^Entry 3 of the log is from a newer release/],
  ];
  for (const [broken, reason] of faults) await expect(verifyChain(broken)).rejects.toThrow(reason);
  const { hash } = JSON.parse(lines[5]);
  expect((await verifyChain(lines, hash)).entries).toBe(lines.length);
  await expect(verifyChain(lines.slice(0, 5), hash)).rejects.toThrow(/cut short or rewritten/);
});

test("the release's entries keep their text and join the chain, so that a change to one shows", async () => {
  cpSync(fixture('0.1.0/services/bank'), path('bank'), { recursive: true });
  const database = new Sqlite(path('bank', 'party.db'));
  database.exec(readFileSync(path('bank', 'party.sql'), 'utf8'));
  const documents = () => database.prepare('SELECT document FROM audit ORDER BY number').all();
  const released = documents();
  expect((await run('party audit verify bank')).stdout).toContain(`whole up to entry ${released.length}.`);
  expect(documents()).toEqual(released);
  const edit = "UPDATE audit SET document = replace(document, 'shop', 'telco') WHERE number = 2";
  expect(() => database.exec(edit)).toThrow(/only grows/);
  database.exec(`DROP TRIGGER auditIsNeverChanged; ${edit}`);
  database.close();
  expect(await run('party audit verify bank')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('AUDIT_BROKEN: Entry 2 '),
  });
});

import { once } from 'node:events';
import { mkdirSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { CoordinatorClient } from '../../packages/colonnade/src/services/index.ts';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { zipOf } from '../../packages/data/src/testing/zip.ts';
import { call } from './testing/http.ts';

const limits = { maxBodyBytes: 4096, maxParties: 3, maxOpenJobs: 6, maxEventStreams: 2, maxRequestsPerMinute: 300 };
const rig = new Deployment({ parties: ['bank'], coordinator: limits, party: { maxUploadBytes: 100_000 } });
const spec = { parties: { north: 'customers', south: 'customers' } };
const atCoordinator = (...args) => call(rig.access('coordinator'), ...args);
const atBank = (...args) => call(rig.access('bank'), ...args);
const storedFiles = () => readdirSync(join(rig.daemons.bank.folder, 'datasets'));
const TABLE = 'id,age,"town, area"\n1,30,x\n2,41,y\n3,52,x\n';

beforeAll(async () => {
  await rig.start();
  for (const party of ['north', 'south']) await rig.coordinator.invite({ party, url: rig.daemons.coordinator.url });
});
afterAll(() => rig.close());

async function cancelAll() {
  const { jobs } = await rig.coordinator.listJobs({ state: 'awaiting-approval' });
  for (const { id } of jobs) await rig.coordinator.cancelJob(id);
}

test.each([
  ['an unknown setting', { ...spec, lambda: 1 }, 400, 'BAD_REQUEST', /lambda/],
  ['a setting out of range', { ...spec, l2: -1 }, 400, 'BAD_REQUEST', /body\.l2/],
  ['a name that reads backwards', { ...spec, name: 'for \u202egnitekram' }, 400, 'BAD_REQUEST', /name.*invisible/],
  ['a name with hidden text', { ...spec, name: 'risk\u200b\u{e0041}' }, 400, 'BAD_REQUEST', /name.*invisible/],
  ['a name of two lines', { ...spec, name: 'risk\nApproved' }, 400, 'BAD_REQUEST', /name.*invisible/],
  ['one party', { parties: { north: 'customers' } }, 400, 'BAD_REQUEST', /at least 2/],
  ['a path for a dataset', { parties: { north: '../x', south: 'y' } }, 400, 'BAD_REQUEST', /parties\.north/],
  ['a party that was not invited', { parties: { north: 'x', west: 'y' } }, 404, 'UNKNOWN_PARTY', /west/],
  [
    'settings that would leak',
    { ...spec, labels: 'sealed', algorithm: 'asysqn-sgd' },
    400,
    'BAD_COMBINATION',
    /sealed/,
  ],
  ['no body', undefined, 400, 'BAD_REQUEST', /body/],
  ['text that is no JSON', '{"parties"', 400, 'BAD_REQUEST', /not JSON/],
  ['a prototype', '{"__proto__": {"l2": 1}}', 400, 'BAD_REQUEST', /not JSON/],
  ['a body over the limit', { ...spec, name: 'x'.repeat(5000) }, 413, 'BODY_TOO_LARGE', /4096/],
])('a job with %s is refused as problem details', async (_, body, status, code, detail) => {
  const answer = await atCoordinator('POST', '/v1/jobs', { body });
  expect(answer.headers['content-type']).toMatch(/^application\/problem\+json/);
  expect([answer.status, answer.json]).toMatchObject([status, { status, code, detail: expect.stringMatching(detail) }]);
  expect(Object.keys(answer.json)).toEqual(expect.arrayContaining(['type', 'title', 'remedy']));
  expect((await rig.coordinator.listJobs()).jobs).toEqual([]);
});

test.each([
  ['/v1/nothing', 'NO_SUCH_ROUTE'],
  ['/v1/jobs/absent', 'UNKNOWN_JOB'],
  ['/v1/jobs/absent/events', 'UNKNOWN_JOB'],
  ['/v1/jobs/%E0%A4%A', 'BAD_REQUEST'],
  ['/v1/jobs?limit=0', 'BAD_REQUEST'],
  ['/v1/audit/export?after=', 'BAD_REQUEST'],
  ["/v1/jobs?cursor=1'--", 'BAD_REQUEST'],
])('GET %s is answered with %s', async (path, code) => {
  expect((await atCoordinator('GET', path)).json.code).toBe(code);
});

test('a wrong method is named as the cause, whatever its body', async () => {
  const { status, json } = await atBank('POST', '/v1/datasets/people', { body: TABLE });
  expect([status, json.code]).toEqual([404, 'NO_SUCH_ROUTE']);
  expect((await atBank('GET', '/docs/static/absent.js')).json.code).toBe('NO_SUCH_ROUTE');
});

test.each([
  ['getJob', 200, 'application/json', '{"id":'],
  ['getJob', 502, 'application/problem+json', 'Bad gateway'],
  ['waitForJob', 200, 'text/html', '<p>Please log in.</p>'],
  ['waitForJob', 200, 'text/event-stream', 'event: job\ndata: null\n\n'],
])('%s fails with a code if a gateway answers %i, %s, %j', async (method, status, type, body) => {
  const gateway = createServer((_, response) => response.writeHead(status, { 'content-type': type }).end(body));
  await once(gateway.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void gateway.close());
  const client = new CoordinatorClient({ url: `http://127.0.0.1:${gateway.address().port}`, token: 'any' });
  await expect(client[method]('any')).rejects.toMatchObject({ code: 'UNREACHABLE' });
});

test("a job's name may be in any script, with the joiners that its spelling needs", async () => {
  const name = 'Crédit 信用 סיכון وام\u200cها 👩\u200d💻';
  expect((await rig.submit({ ...spec, name })).spec.name).toBe(name);
  await cancelAll();
});

test('one idempotency key makes one job, across a restart, and for its own token only', async () => {
  const submit = (client, job = spec) => client.submitJob(job, { idempotencyKey: 'nightly' });
  const ids = (await Promise.all([1, 2, 3].map(() => submit(rig.coordinator)))).map(({ id }) => id);
  await rig.daemons.coordinator.stop();
  await rig.daemons.coordinator.start();
  expect(new Set([...ids, (await submit(rig.coordinator)).id]).size).toBe(1);
  await expect(submit(rig.coordinator, { ...spec, l2: 1 })).rejects.toMatchObject({ code: 'IDEMPOTENCY_CONFLICT' });
  const { token } = await rig.coordinator.createToken('other', 'submit');
  const other = await submit(new CoordinatorClient({ ...rig.access('coordinator'), token }));
  expect([other.id === ids[0], other.submittedBy]).toEqual([false, 'other']);
  await cancelAll();
});

test('pages hold every job once, newest first, while more arrive', async () => {
  const ids = [];
  for (let i = 0; i < 5; i++) ids.unshift((await rig.submit(spec)).id);
  const page = (cursor) => rig.coordinator.listJobs({ state: 'awaiting-approval', limit: 2, cursor });
  const pages = [await page()];
  await rig.submit(spec);
  while (pages.at(-1).next) pages.push(await page(pages.at(-1).next));
  expect(pages.map(({ jobs }) => jobs.map(({ id }) => id))).toEqual([ids.slice(0, 2), ids.slice(2, 4), ids.slice(4)]);
  await expect(rig.submit(spec)).rejects.toMatchObject({
    code: 'LIMIT_REACHED',
    reason: expect.stringContaining('maxOpenJobs'),
  });
  await cancelAll();
});

test('event streams end with their job, and are limited in number', async () => {
  const { id } = await rig.submit(spec);
  const streams = [1, 2].map(() => rig.coordinator.watchJob(id));
  for (const stream of streams) expect((await stream.next()).value.state).toBe('awaiting-approval');
  await expect(rig.coordinator.watchJob(id).next()).rejects.toMatchObject({ code: 'LIMIT_REACHED' });
  await rig.coordinator.cancelJob(id);
  for (const stream of streams) {
    expect([(await stream.next()).value.state, (await stream.next()).done]).toEqual(['cancelled', true]);
  }
  const { text, headers } = await atCoordinator('GET', `/v1/jobs/${id}/events`);
  expect([headers['content-type'], text]).toEqual([
    'text/event-stream',
    expect.stringMatching(/^event: job\ndata: \{.*\}\n\n$/),
  ]);
});

test('parties are limited in number', async () => {
  const invitation = rig.coordinator.invite({ party: 'fourth', url: rig.daemons.coordinator.url });
  await expect(invitation).rejects.toMatchObject({
    code: 'LIMIT_REACHED',
    reason: expect.stringContaining('maxParties'),
  });
});

test('a caller over its rate is told when to come back, and holds up nobody else', async () => {
  const { token } = await rig.coordinator.createToken('eager', 'read');
  const access = { ...rig.access('coordinator'), token };
  const eager = new CoordinatorClient(access);
  for (let i = 0; i < limits.maxRequestsPerMinute; i++) await eager.me();
  const { status, json, headers } = await call(access, 'GET', '/v1/me');
  expect([status, json.code, Number(headers['retry-after']) > 0]).toEqual([429, 'RATE_LIMITED', true]);
  expect([(await rig.coordinator.me()).name, await eager.isReady()]).toEqual(['admin', true]);
});

test('metrics count jobs and requests, by route and never by URL', async () => {
  const metrics = await rig.coordinator.metrics();
  const { jobs } = await rig.coordinator.listJobs({ state: 'cancelled' });
  expect(metrics).toContain(`colonnade_jobs{state="cancelled"} ${jobs.length}\n`);
  expect(metrics).toMatch(/_count\{method="POST",route="\/v1\/jobs\/:id\/cancel",status="200"\} [1-9]/);
  expect(metrics).toMatch(/^process_resident_memory_bytes \d+/m);
  expect(metrics).not.toContain(jobs[0].id);
  await rig.connected();
  expect(await rig.parties.bank.metrics()).toContain('colonnade_connected 1\n');
});

test('a dataset is read whatever type its upload claims, with the options in the query', async () => {
  const headers = { 'content-type': 'application/json' };
  const { status, json } = await atBank('PUT', '/v1/datasets/people?id=id&categorical=age&header=true', {
    body: gzipSync(TABLE),
    headers,
  });
  expect([status, json.rows, json.table.gzip, json.table.columns[1].kind]).toEqual([201, 3, true, 'text']);
  const replaced = await rig.parties.bank.putDataset('people', Buffer.from(TABLE), { id: 'id', drop: ['town, area'] });
  expect(replaced.table.columns.map(({ role }) => role)).toEqual(['id', 'feature', 'ignored']);
  expect(await rig.parties.bank.listDatasets()).toEqual([replaced]);
  expect(storedFiles()).toHaveLength(1);
});

test('a folder of parts is uploaded as a zip archive', async () => {
  const { bank } = rig.parties;
  const folder = join(rig.root, 'export');
  for (const [i, town] of ['a%2Fb', 'c'].entries()) {
    mkdirSync(join(folder, `town=${town}`), { recursive: true });
    writeFileSync(join(folder, `town=${town}`, 'may.csv'), `id,x\n${i},${i}\n`);
  }
  const first = await bank.putDataset('parts', folder, { id: 'id' });
  expect(first.table).toMatchObject({ rows: 2, parts: 2, columns: [{}, {}, { name: 'town', distinct: 2 }] });
  utimesSync(join(folder, 'town=c', 'may.csv'), 1e9, 1e9);
  expect((await bank.putDataset('parts', join(folder, '*', '*.csv'), { id: 'id' })).sha256).toBe(first.sha256);
  await expect(bank.putDataset('parts', join(folder, '*.tsv'))).rejects.toThrow('No file matches');
  const zip = zipOf({ 'k=a/part-0': 'id,x\n1,1\n', 'k=b/part-0': 'id,x\n2,5\n' });
  expect((await bank.putDataset('parts', zip, { id: 'id' })).table).toMatchObject({ rows: 2, parts: 2, zip: true });
  await bank.deleteDataset('parts');
});

test.each([
  ['a column that is not there', 'people?id=customer', { body: TABLE }, 'COLUMN_MISSING'],
  ['repeated IDs', 'people?id=id', { body: `${TABLE}3,60,y\n` }, 'ID_REPEATED'],
  ['no content', 'people?id=id', {}, 'TABLE_EMPTY'],
  ['a form', 'people', { body: TABLE, headers: { 'content-type': 'multipart/form-data; boundary=x' } }, 'BAD_REQUEST'],
  ['a path for its name', '..%2Fidentity.json', { body: TABLE }, 'BAD_REQUEST'],
  ['a path to read', 'people?source=identity.json', { body: TABLE }, 'BAD_REQUEST'],
  ['a length over the limit', 'people', { body: 'x'.repeat(100_001) }, 'BODY_TOO_LARGE'],
])('an upload with %s is refused, and leaves the dataset as it was', async (_, path, content, code) => {
  const before = [await rig.parties.bank.listDatasets(), storedFiles()];
  const { json } = await atBank('PUT', `/v1/datasets/${path}`, content);
  expect([json.code, json.detail.includes(rig.root)]).toEqual([code, false]);
  expect([await rig.parties.bank.listDatasets(), storedFiles()]).toEqual(before);
});

test('an endless upload is refused at the limit, and one that breaks off leaves nothing', async () => {
  async function* endless() {
    for (;;) yield Buffer.alloc(16_384, 'x');
  }
  await expect(rig.parties.bank.putDataset('huge', endless())).rejects.toMatchObject({ code: 'BODY_TOO_LARGE' });
  await expect(rig.parties.bank.putDataset('absent', join(rig.root, 'absent.csv'))).rejects.toMatchObject({
    code: 'FILE_UNREADABLE',
  });
  const { url, token } = rig.access('bank');
  const upload = request(`${url}/v1/datasets/half`, { method: 'PUT', headers: { authorization: `Bearer ${token}` } });
  upload.write(TABLE);
  await until(() => storedFiles().length === 2);
  await once(upload.destroy(), 'error');
  await until(() => storedFiles().length === 1);
  await rig.parties.bank.deleteDataset('people');
  expect([await rig.parties.bank.listDatasets(), storedFiles()]).toEqual([[], []]);
});

// The shop's rows are with workers that a launcher would start, and the bank's with workers that it starts itself.
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { predict } from '../../packages/colonnade/src/library.entry.ts';
import { Customers, idOf, PARTIES } from '../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { workspace } from '../federation/command.ts';
import { optimumOf } from './testing/optimum.ts';

const { path, start, write } = workspace();
const customers = new Customers();
const { objective } = optimumOf(customers);
const rig = new Deployment({
  parties: PARTIES,
  cables: true,
  coordinator: { checkpointSeconds: 0.01 },
  party: { workerListen: '127.0.0.1:0' },
});
const JOB = { parties: { bank: 'private', shop: 'spread', telco: 'private' }, tol: 1e-9 };
const started = [];
let [address, workers, model] = [];

const [header, ...lines] = customers.csv('shop').toString().trim().split('\n');
const partOf = (k, count = 3) => [header, ...lines.filter((_, i) => i % count === k)].join('\n');

function worker(source, dataset, rank, count, tokenFile = join(rig.daemons.shop.folder, 'worker.token')) {
  const line = `party worker ${source} --party ${address} --dataset ${dataset} --id id --rank ${rank} --workers ${count}`;
  started.push(start(line, '--token-file', tokenFile));
  return started.at(-1);
}
const ready = (...some) => until(() => some.every(({ output }) => output.stdout.includes('ready')));

async function restart(name, settings) {
  await rig.daemons[name].stop();
  Object.assign(rig.daemons[name].settings, settings);
  await rig.daemons[name].start();
  await rig.connected(name);
}

beforeAll(async () => {
  await customers.upload(await rig.start());
  await restart('bank', { workers: 2 });
  address = (await rig.parties.shop.status()).workerListen;
  mkdirSync(path('parts'));
  for (const k of [0, 1, 2]) write(`parts/${k}.csv`, partOf(k));
  workers = [0, 1].map((rank) => worker('parts', 'spread', rank, 2));
  await ready(...workers);
});

afterAll(async () => {
  for (const { child } of started) child.kill('SIGKILL');
  await rig.close();
});

test('the workers make one dataset, of which the party stores no cell', async () => {
  const dataset = await rig.parties.shop.getDataset('spread');
  expect(dataset).toMatchObject({ rows: lines.length, workers: { count: 2, connected: 2 } });
  expect(dataset.bytes).toBeLessThan(400);
  await expect(rig.parties.shop.editRows('spread', { erase: [idOf(100)] })).rejects.toThrow(/Workers hold/);
});

test('a job outlasts a killed worker, goes on from its checkpoint and reaches the pooled optimum', async () => {
  rig.slow(15);
  const { id } = await rig.submit(JOB);
  await rig.approve({ id, parties: PARTIES.map((name) => ({ name })) });
  await rig.when(id, ({ checkpoint }) => checkpoint > 1);
  workers[1].child.kill('SIGKILL');
  await rig.when(id, ({ attempt }) => attempt > 1);
  rig.slow(0);
  workers[1] = worker('parts', 'spread', 1, 2);
  const job = await rig.coordinator.waitForJob(id);
  expect(job).toMatchObject({ state: 'succeeded', attempt: 2 });
  expect((await rig.parties.shop.getJob(id)).resumedFrom).toBeGreaterThan(1);
  expect(Math.abs(job.summary.objective - objective)).toBeLessThan(1e-9);
  model = id;
});

test('the model scores online and in a batch as it does from files, after the party has restarted', async () => {
  await restart('shop', { workerListen: address });
  const [parts, party] = [{}, {}];
  for (const name of PARTIES) {
    parts[name] = await rig.parties[name].getModelPart(model);
    write(`${name}.csv`, customers.csv(name));
    party[name] = path(`${name}.csv`);
  }
  const { predictions } = await predict({ model: parts, party });
  expect(
    await rig.parties.bank.predict(
      model,
      predictions.map(({ id }) => id),
    ),
  ).toEqual(predictions);
  const batch = await rig.train({ kind: 'predict', model, parties: JOB.parties });
  const [, ...scored] = (await rig.parties.bank.getPredictions(batch.id)).trim().split('\n');
  expect(scored).toHaveLength(predictions.length);
  expect(scored[0]).toContain(String(predictions[0].probability).slice(0, 8));
});

test('workers may bring their own rows on standard input, or none, and a job fails by name while one is missing', async () => {
  const own = [partOf(0, 2), partOf(1, 2), header].map((rows, rank) => {
    const one = worker('-', 'piped', rank, 3);
    one.child.stdin.end(rows);
    return one;
  });
  await ready(...own);
  const spec = { ...JOB, parties: { ...JOB.parties, shop: 'piped' } };
  expect(Math.abs((await rig.train(spec)).summary.objective - objective)).toBeLessThan(1e-9);

  own[0].child.kill('SIGTERM');
  expect(await own[0].ended).toMatchObject({ status: 1, stderr: expect.stringContaining('CANCELLED') });
  await restart('shop', { workerWaitSeconds: 0.2 });
  await expect(rig.train(spec)).rejects.toMatchObject({ code: 'WORKERS_MISSING', party: 'shop' });
  await restart('shop', { workerWaitSeconds: 600 });
});

test('a wrong token is refused, and no token is logged', async () => {
  write('wrong.token', 'not-the-token-of-this-party');
  const { status, stderr } = await worker('parts', 'other', 0, 1, 'wrong.token').ended;
  expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/WORKER_REFUSED.*token/) });
  expect((await rig.parties.shop.listDatasets()).map(({ name }) => name)).not.toContain('other');
  const token = readFileSync(join(rig.daemons.shop.folder, 'worker.token'), 'utf8').trim();
  expect(rig.daemons.shop.log).not.toContain(token);
});

test('a launcher that starts more workers than a party takes is told so', async () => {
  vi.stubEnv('OMPI_COMM_WORLD_RANK', '0').stubEnv('OMPI_COMM_WORLD_SIZE', '1025');
  const { ended } = start(`party worker parts --party ${address} --dataset other --id id`);
  vi.unstubAllEnvs();
  expect((await ended).stderr).toMatch(/CLUSTER_SETUP.*at most 1024/);
});

test('rows that cannot be read end every worker with the cause, and leave the dataset as it was', async () => {
  write('twice.csv', [header, ...lines, lines[0]].join('\n'));
  const before = await rig.parties.shop.getDataset('private');
  for (const { ended } of [0, 1].map((rank) => worker('twice.csv', 'private', rank, 2))) {
    expect(await ended).toMatchObject({ status: 2, stderr: expect.stringMatching(/ID_REPEATED/) });
  }
  expect(await rig.parties.shop.getDataset('private')).toEqual(before);
});

test('deleting the dataset lets its workers go', async () => {
  await until(async () => (await rig.parties.shop.getDataset('spread')).workers.connected === 2);
  await rig.parties.shop.deleteDataset('spread');
  for (const { ended } of workers) expect((await ended).stderr).toMatch(/WORKER_REFUSED.*deleted/);
});

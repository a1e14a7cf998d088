// Each launcher's example starts a party's workers on a folder of parts, and a job trains on them. Only mpirun is the real one.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { parse, parseAllDocuments } from 'yaml';
import { simulate } from '../../packages/colonnade/src/library.entry.ts';
import { ENVIRONMENT } from '../../packages/colonnade/src/services/testing/daemon.ts';
import { Deployment } from '../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { workspace } from '../federation/command.ts';
import { testWith } from '../programs.ts';

const inRoot = (file) => fileURLToPath(new URL(`../../${file}`, import.meta.url));
const read = (file) => readFileSync(inRoot(file), 'utf8');
const { path, write } = workspace();
const deployment = new Deployment({ parties: ['bank', 'shop'], party: { workerListen: '127.0.0.1:0' } });
const tokenFile = join(deployment.root, 'bank', 'worker.token');
let address: string;
let alone: { rows: number; objective: number };

const SRUN = `shift
for ((rank = 0; rank < SLURM_NTASKS; rank++)); do SLURM_PROCID=$rank "$@" & echo "task $!"; done
wait -n; status=$?
kill $(jobs -p); wait
exit $status`;

beforeAll(async () => {
  for (const folder of ['bin', 'data/loans']) mkdirSync(path(folder), { recursive: true });
  const scripts = { colonnade: `exec '${process.execPath}' '${inRoot('bin/colonnade.js')}' "$@"`, srun: SRUN };
  for (const [name, body] of Object.entries(scripts)) {
    write(`bin/${name}`, `#!/usr/bin/env bash\n${body}\n`);
    chmodSync(path('bin', name), 0o755);
  }
  const [header, ...lines] = read('examples/data/bank.csv').trim().split('\n');
  // Uneven parts, and fewer than the manifest has workers.
  for (const [part, size] of [5, 100, lines.length].entries()) {
    write(`data/loans/part-${part}.csv`, `${[header, ...lines.splice(0, size)].join('\n')}\n`);
  }
  const party = { bank: inRoot('examples/data/bank.csv'), shop: inRoot('examples/data/shop.csv') };
  [alone] = await Promise.all([simulate({ party, id: 'customer', label: 'default' }), deployment.start()]);
  await deployment.parties.shop.putDataset('customers', party.shop, { id: 'customer' });
  address = (await deployment.parties.bank.status()).workerListen;
});
afterAll(() => deployment.close());

/** Gives the lines that the command has printed so far. It has a process group of its own, which ends with the test. */
function start([command, ...args], variables) {
  const env = { ...ENVIRONMENT, PATH: `${path('bin')}:${process.env.PATH}`, ...variables };
  const child = spawn(command, args, { env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  child.stderr.pipe(process.stderr);
  const closed = once(child, 'close');
  let printed = '';
  child.stdout.on('data', (text) => {
    printed += text;
  });
  onTestFinished(async () => {
    child.stderr.unpipe().resume();
    if (child.exitCode === null) process.kill(-child.pid, 'SIGTERM');
    await closed;
  });
  return () => printed.split('\n');
}

const ready = (lines, count) => until(() => lines().filter((line) => line === 'ready').length === count);

const argumentsFor = (dataset) => [
  ...[path('data/loans'), '--party', address, '--token-file', tokenFile],
  ...['--dataset', dataset, '--id', 'customer', '--label', 'default'],
];

async function expectToTrain(dataset, count) {
  expect((await deployment.parties.bank.getDataset(dataset)).workers).toEqual({ count, connected: count });
  const { summary } = await deployment.train({ parties: { bank: dataset, shop: 'customers' } });
  expect(summary.rows).toBe(alone.rows);
  expect(summary.objective).toBeCloseTo(alone.objective, 6);
}

testWith(['mpirun'], 'the MPI script starts workers that train', async () => {
  const settings = {
    OMPI_ALLOW_RUN_AS_ROOT: '1',
    OMPI_ALLOW_RUN_AS_ROOT_CONFIRM: '1',
    OMPI_MCA_oob_tcp_if_include: 'lo',
    OMPI_MCA_btl: 'self',
    HOSTFILE: path('hosts'),
  };
  write('hosts', 'localhost slots=2\n');
  await ready(start([inRoot('examples/workers-mpi.sh'), '2', ...argumentsFor('by-mpi')], settings), 2);
  await expectToTrain('by-mpi', 2);
});

test('the Slurm script starts all workers again when one is killed, and they train', async () => {
  const lines = start([inRoot('examples/workers.sbatch'), ...argumentsFor('by-slurm')], { SLURM_NTASKS: '2' });
  await ready(lines, 2);
  process.kill(Number(/^task (\d+)$/.exec(lines()[0])[1]), 'SIGKILL');
  await ready(lines, 4);
  await expectToTrain('by-slurm', 2);
});

test("the Kubernetes Job dials the party's Service, and its pods train", async () => {
  const { completionMode, completions, parallelism, template } = parse(read('docker/kubernetes/workers.yaml')).spec;
  const [service, set] = parseAllDocuments(read('docker/kubernetes/party.yaml')).map((document) => document.toJS());
  const { port } = service.spec.ports.find(({ name }) => name === 'workers');
  expect(set.spec.template.spec.containers[0].env).toContainEqual({
    name: 'COLONNADE_WORKER_LISTEN',
    value: `0.0.0.0:${port}`,
  });
  expect([completionMode, parallelism]).toEqual(['Indexed', completions]);
  const [{ args, env }] = template.spec.containers;
  expect(args).toContain(`--party=${service.metadata.name}:${port}`);
  const local = args.map((word) => word.replace(/^\/data/, path('data')).replace(/(?<=^--party=).*/, address));
  const secret = { [env[0].name]: readFileSync(tokenFile, 'utf8') };
  const pods = Array.from({ length: completions }, (_, rank) =>
    start(['colonnade', ...local], { ...secret, JOB_COMPLETION_INDEX: String(rank) }),
  );
  await ready(() => pods.flatMap((lines) => lines()), completions);
  await expectToTrain('loans', completions);
});

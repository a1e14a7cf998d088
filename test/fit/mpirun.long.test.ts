import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { fit as fitTable } from '../../packages/colonnade/src/library.entry.ts';
import { workspace } from '../federation/command.ts';
import { testWith } from '../programs.ts';
import { base, COLUMNS, FIT, rows } from './loans.ts';

const { path, writeCsv } = workspace();
writeCsv('loans.csv', rows, COLUMNS);

testWith(['mpirun'], 'under mpirun, rank 0 serves and reports, and the other ranks work', async () => {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  const launch = '--allow-run-as-root --oversubscribe --bind-to none --mca oob_tcp_if_include lo --mca btl self -n 3';
  const command = `${FIT} --l1 0.02 --solver dsal --server 127.0.0.1:${port} --json`;
  const bin = fileURLToPath(new URL('../../bin/colonnade.js', import.meta.url));
  const env = { ...process.env, COLONNADE_CLUSTER_SECRET: 'made up for this test' };
  const args = [...launch.split(' '), process.execPath, bin, ...command.split(' ')];
  const result = JSON.parse((await promisify(execFile)('mpirun', args, { cwd: path(), env, timeout: 150_000 })).stdout);
  expect(result.converged).toBe(true);
  expect(result.history.at(-1).bytes).toBeGreaterThan(0);
  expect(result.objective).toBeCloseTo((await fitTable({ ...base, l1: 0.02 })).objective, 5);
});

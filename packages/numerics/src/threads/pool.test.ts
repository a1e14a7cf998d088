import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { Heap } from '../heap.ts';
import { WorkerPool } from './pool.ts';

const dist = fileURLToPath(BUILT_FILES);
const folder = mkdtempSync(join(dist, '..', '.cache', 'pool-'));
afterAll(() => rmSync(folder, { recursive: true }));

const contents = `
  import { serve } from './serve.ts';
  serve({
    write: (vector, at) => { vector[at] = at + 1; return at; },
    refuse() { throw Object.assign(new Error('Not today.'), { code: 'BAD_OPTION' }); },
    spin() { for (;;); },
    die: () => process.exit(1),
  });`;
const stdin = { contents, resolveDir: import.meta.dirname };
writeFileSync(
  join(folder, 'tasks.js'),
  buildSync({ stdin, bundle: true, platform: 'node', format: 'esm', write: false }).outputFiles[0].text,
);

function open() {
  const pool = new WorkerPool(relative(dist, join(folder, 'tasks')), 2);
  onTestFinished(() => pool.close());
  return pool;
}

test("threads write to the caller's heap", async () => {
  const vector = new Heap().vector(2);
  expect(await open().runAll('write', (thread) => [vector, thread])).toEqual([0, 1]);
  expect([...vector]).toEqual([1, 2]);
});

test('an error keeps its code, and the thread goes on', async () => {
  const pool = open();
  await expect(pool.run(0, 'refuse')).rejects.toMatchObject({ code: 'BAD_OPTION', message: 'Not today.' });
  expect(await pool.run(0, 'write', [], 5)).toBe(5);
});

test('a thread that dies fails every pending call, even one that would never end', async () => {
  const pool = open();
  const calls = await Promise.allSettled([pool.run(0, 'spin'), pool.run(1, 'die')]);
  expect(calls.map(({ reason }) => reason.message)).toEqual(Array(2).fill('A worker thread ended early.'));
});

// A fresh clone for the test file that imports this, and what an installation from it must do.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { afterAll, beforeAll, expect } from 'vitest';

const root = fileURLToPath(new URL('..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'colonnade-package-'));
export const clone = join(scratch, 'clone');
export const INSTALLS = 600_000;

export async function run(cwd, command, ...args) {
  // npm tells its scripts which project they belong to, and these commands belong to another.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(package|lifecycle|config_local)/.test(name)),
  );
  try {
    return (await promisify(execFile)(command, args, { cwd, env: { ...env, npm_config_prefer_offline: 'true' } }))
      .stdout;
  } catch (error) {
    throw new Error(`${command} ${args.join(' ')}\n${error.stdout}\n${error.stderr}`);
  }
}

const PROGRAM = `
import { ColonnadeError, fit, predict, type SimulateResult, simulate } from 'colonnade';

const data = Array.from({ length: 200 }, (_, i) => ({ a: Math.sin(i), b: Math.cos(3 * i), y: Math.sin(i) + Math.sin(7 * i) > 0 }));
const joint: SimulateResult = await simulate({ data, parties: 2, label: 'y', algorithm: 'lbfgs' });
const pooled = await fit({ data, label: 'y' });
const { predictions } = await predict({ model: pooled.model, data });
// @ts-expect-error The types are real ones, and refuse an unknown algorithm.
const refused = await simulate({ data, parties: 2, algorithm: 'magic' }).catch((error) => error instanceof ColonnadeError);
console.log(JSON.stringify({ gap: Math.abs(joint.objective - pooled.objective), scored: predictions.length, refused }));
`;

export async function expectInstalls(name, source) {
  const folder = join(scratch, name);
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  writeFileSync(join(folder, 'program.ts'), PROGRAM);
  await run(folder, 'npm', 'install', source);

  const demo = JSON.parse(await run(folder, join(folder, 'node_modules/.bin/colonnade'), 'demo', '--json'));
  expect(demo.converged).toBe(true);
  await run(
    folder,
    join(root, 'node_modules/.bin/tsc'),
    'program.ts',
    '--strict',
    '--module',
    'nodenext',
    '--target',
    'es2022',
  );
  const { gap, ...rest } = JSON.parse(await run(folder, process.execPath, 'program.js'));
  expect(gap).toBeLessThan(1e-6);
  expect(rest).toEqual({ scored: 200, refused: true });
}

// A copy of the working tree stands in for a fresh clone, so that changes not yet committed are tested too.
beforeAll(async () => {
  const files = (await run(root, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard')).split('\0');
  for (const file of files) if (file && existsSync(join(root, file))) cpSync(join(root, file), join(clone, file));
  await run(clone, 'git', 'init');
  // The build that precedes the tests has compiled the kernels. Its cache spares compiling the same source twice more.
  const kernels = readdirSync(join(root, '.cache')).filter((name) => name.endsWith('.wasm'));
  for (const name of kernels) cpSync(join(root, '.cache', name), join(clone, '.cache', name));
  await run(clone, 'git', 'add', '--force', '.');
  await run(
    clone,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@localhost',
    'commit',
    '--no-gpg-sign',
    '-m',
    'Copy',
  );
});

afterAll(() => rmSync(scratch, { recursive: true, force: true }));

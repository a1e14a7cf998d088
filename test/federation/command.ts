import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from 'vitest';

const BIN = fileURLToPath(new URL('../../bin/colonnade.js', import.meta.url));

/** Starts the command in a process group of its own, as a shell does. */
export function start(args, cwd?) {
  const { NODE_EXTRA_CA_CERTS, ...env } = process.env;
  const child = spawn(process.execPath, [BIN, ...args.map(String)], { cwd, env, detached: true });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      output[stream] += text;
    });
  }
  const ended = once(child, 'close').then(([status]) => ({ status, ...output }));
  return { child, output, ended };
}

/** A folder that goes when the test file ends, and the command run in it. */
export function workspace() {
  const folder = mkdtempSync(join(tmpdir(), 'colonnade-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  const path = (...names) => join(folder, ...names);
  const write = (name, text) => writeFileSync(path(name), text);
  return {
    path,
    write,
    writeCsv(name, rows, columns = Object.keys(rows[0])) {
      write(name, [columns, ...rows.map((row) => columns.map((column) => row[column]))].join('\n'));
    },
    start: (line, ...more) => start([...line.split(' '), ...more], folder),
    run: (line, ...more) => start([...line.split(' '), ...more], folder).ended,
  };
}

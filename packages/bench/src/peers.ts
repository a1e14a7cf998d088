// The pooled peers: LIBLINEAR (liblinear-tools), and the libraries of the `pooled` environment.
import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { devNull } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { Problem } from '@colonnade/solvers';
import { runPython } from './environments.ts';
import { inScratchFolder } from './measure.ts';

export interface PeerTime {
  name: string;
  library: string;
  /** The median time of the call that trains. */
  seconds: number;
  /** The loosest that reached the target. */
  tolerance: number;
}

/**
 * The peers that bring the objective down to `target`, fastest first. Those that fall far behind are left out.
 * The problem has a loss that peers.py knows, an elastic net and no intercept: see `loadCase` and `denseCase`.
 */
export async function racePeers(problem: Problem, target: number, repeats = 5): Promise<PeerTime[]> {
  const times: PeerTime[] = await inScratchFolder(async (folder) => {
    for (const [name, array] of Object.entries({ ...problem.storage, labels: problem.labels })) {
      if (typeof array === 'object') await writeFile(join(folder, name), array);
    }
    return JSON.parse(await runScript(folder, problem, { target, repeats }));
  });
  if (times.length === 0) throw new Error(`No peer reached an objective of ${target}.`);
  return times.sort((a, b) => a.seconds - b.seconds);
}

/** Runs a peer as a whole process on the problem's LIBSVM file, which is not compressed. */
export async function runPeer({ name, tolerance }: PeerTime, problem: Problem, file: string): Promise<void> {
  const [, solver] = name.match(/^LIBLINEAR -s (\d+)$/) ?? [];
  const cost = 1 / ((problem.penalty.l1 + problem.penalty.l2) * problem.storage.rows);
  if (!solver) await runScript(file, problem, { name, tolerance });
  else
    await promisify(execFile)('liblinear-train', [
      '-q',
      '-s',
      solver,
      '-c',
      `${cost}`,
      '-e',
      `${tolerance}`,
      file,
      devNull,
    ]);
}

function runScript(path: string, { storage, loss, penalty }: Problem, more: object): Promise<string> {
  const { kind, rows, columns } = storage;
  return runPython(
    'peers.py',
    path,
    JSON.stringify({ kind, rows, columns, loss, l1: penalty.l1, l2: penalty.l2, ...more }),
  );
}

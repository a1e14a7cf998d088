// The pooled peers: Debian's scikit-learn (python3-sklearn) and LIBLINEAR (liblinear-tools).
import { execFile } from 'node:child_process';
import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import type { Problem } from '@colonnade/solvers';

const SCRIPT = fileURLToPath(new URL('../../packages/bench/src/peers.py', import.meta.url));

export interface PeerTime {
  name: string;
  /** The median time of the call that trains. */
  seconds: number;
  /** The loosest that reached the target. */
  tolerance: number;
}

/**
 * The peers that bring the objective down to `target`, fastest first. Those that fall far behind are left out.
 * The problem has logistic or squared loss, an elastic net and no intercept: see `loadCase` and `denseCase`.
 */
export async function racePeers(
  { storage, labels, loss, penalty }: Problem,
  target: number,
  repeats = 5,
): Promise<PeerTime[]> {
  const folder = await mkdtemp(join(tmpdir(), 'colonnade-peers-'));
  try {
    for (const [name, array] of Object.entries({ ...storage, labels })) {
      if (typeof array === 'object') await writeFile(join(folder, name), array);
    }
    const { kind, rows, columns } = storage;
    const task = { kind, rows, columns, loss, l1: penalty.l1, l2: penalty.l2, target, repeats };
    // These pin OpenBLAS to an older processor's kernels, which would slow the peers.
    const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...env } = process.env;
    const { stdout } = await promisify(execFile)('/usr/bin/python3', [SCRIPT, folder, JSON.stringify(task)], { env });
    const times: PeerTime[] = JSON.parse(stdout);
    if (times.length === 0) throw new Error(`No peer reached an objective of ${target}.`);
    return times.sort((a, b) => a.seconds - b.seconds);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

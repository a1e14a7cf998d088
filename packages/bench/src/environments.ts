// The peers' virtual environments, which packages/bench/peers/make.sh makes.
import { execFile } from 'node:child_process';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export type Environment = 'pooled' | 'secretflow' | 'fate';

export function peerPython(name: Environment): string {
  const folder = process.env.COLONNADE_PEERS;
  if (!folder) throw new Error('Set COLONNADE_PEERS to the folder that packages/bench/peers/make.sh fills.');
  return resolve(folder, name, 'bin', 'python');
}

export const scriptPath = (name: string): string =>
  fileURLToPath(new URL(`../../packages/bench/src/${name}`, import.meta.url));

/** This process's variables, less those that pin OpenBLAS to an older processor's kernels and so would slow a peer. */
export function unpinned(): NodeJS.ProcessEnv {
  const { OPENBLAS_CORETYPE, OPENBLAS_L2_SIZE, ...env } = process.env;
  return { ...env, PYTHONDONTWRITEBYTECODE: '1' };
}

/** Runs a script of this folder in the `pooled` environment, and gives its output. */
export async function runPython(script: string, ...args: string[]): Promise<string> {
  return (await promisify(execFile)(peerPython('pooled'), [scriptPath(script), ...args], { env: unpinned() })).stdout;
}

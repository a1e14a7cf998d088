// Whole processes in a network namespace that has only loopback, since a peer may listen on every interface or call home.
import { spawnSync } from 'node:child_process';
import { type Environment, peerPython, scriptPath, unpinned } from './environments.ts';
import { COMMAND } from './measure.ts';

// With process IDs of their own too, so that no party outlives the shell.
const UNSHARE = ['--map-root-user', '--net', '--pid', '--mount-proc', '--kill-child'];
const LOOPBACK = 'PATH=$PATH:/sbin ip link set lo up || exit';

/** Copies of a command that run side by side. Each finds its number, from 0, in the variable RANK. */
export interface Processes {
  command: string[];
  count: number;
}

export const colonnade = (...args: string[]): Processes => ({
  command: [process.execPath, COMMAND, ...args],
  count: 1,
});

export const parties = (environment: Environment, script: string, settings: object, count = 2): Processes => ({
  command: [peerPython(environment), scriptPath(script), JSON.stringify(settings)],
  count,
});

/** The seconds from start to end, which are infinite for a run that was stopped at the `limit`. */
export function timeIsolated({ command, count }: Processes, folder: string, limit: number): number {
  // The first process to fail ends the shell, and with it the others.
  const script = `${LOOPBACK}; trap 'exit 1' USR1
    for ((rank = 0; rank < ${count}; rank++)); do RANK=$rank "$@" || { echo "Status $?" >&2; kill -USR1 $$; } & done
    wait`;
  const start = performance.now();
  const { status, error, stderr } = spawnSync('unshare', [...UNSHARE, 'bash', '-c', script, 'bash', ...command], {
    cwd: folder,
    env: { ...unpinned(), HOME: folder, TMPDIR: folder },
    stdio: ['ignore', 'ignore', 'pipe'],
    encoding: 'utf8',
    maxBuffer: 2 ** 28,
    timeout: 1000 * limit,
    killSignal: 'SIGKILL',
  });
  const seconds = (performance.now() - start) / 1000;
  if (seconds >= limit) return Number.POSITIVE_INFINITY;
  if (status !== 0) throw error ?? new Error(`${command.join(' ')} failed:\n${stderr.slice(-4000)}`);
  return seconds;
}

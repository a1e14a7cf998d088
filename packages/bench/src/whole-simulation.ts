// `colonnade simulate` as a user runs it. Memory, CPU time and traffic are read from Linux's /proc.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { COMMAND, costOf, inScratchFolder } from './measure.ts';

const SAMPLE_MS = 100;

/** By process ID. */
export type Usage = Map<string, { role: string; peak: number; cpu: number; sent: number }>;

const proc = (path: string) => readFileSync(`/proc/${path}`, 'utf8');

/** A party's name is its last argument, and its children are its workers. */
function sample(usage: Usage, pid: string, parent?: string): void {
  try {
    const words = proc(`${pid}/cmdline`).split('\0');
    // A process that is ending has no arguments left.
    if (words.length < 2) return;
    const role = !parent ? 'coordinator' : parent === 'coordinator' ? `${words.at(-2)}` : `${parent}'s worker`;
    const kilobytes = /VmHWM:\s*(\d+)/.exec(proc(`${pid}/status`))?.[1];
    const [user, system] = proc(`${pid}/stat`).split(') ')[1].split(' ').slice(11).map(Number);
    // The main thread holds the sockets, and writes little else.
    const sent = Number(/wchar: (\d+)/.exec(proc(`${pid}/task/${pid}/io`))?.[1]) / 1e6;
    if (kilobytes) usage.set(pid, { role, peak: (1024 * Number(kilobytes)) / 1e6, cpu: (user + system) / 100, sent });
    for (const thread of readdirSync(`/proc/${pid}/task`)) {
      for (const child of proc(`${pid}/task/${thread}/children`).match(/\d+/g) ?? []) sample(usage, child, role);
    }
  } catch {
    // It ended between two reads, and its last figures stand.
  }
}

/** The flags for made-up parties' files. */
export const flagsOf = (parties: Record<string, string>): string[] => [
  ...['--id', 'id', '--label', 'y'],
  ...Object.entries(parties).flatMap(([name, path]) => ['--party', `${name}=${path}`]),
];

export const wholeSimulation = (...flags: string[]) =>
  inScratchFolder(async (folder) => {
    const usage: Usage = new Map();
    const args = [COMMAND, 'simulate', ...flags, '--json', '--out', join(folder, 'model')];
    const running = promisify(execFile)(process.execPath, args, { maxBuffer: 2 ** 28 });
    const pid = String(running.child.pid);
    const watch = setInterval(sample, SAMPLE_MS, usage, pid);
    const { result, seconds } = await costOf(() => running).finally(() => clearInterval(watch));
    const { epochs, objective, converged, seconds: phases } = JSON.parse(result.stdout);
    if (!converged) throw new Error(`simulate ${flags.join(' ')} did not converge.`);
    const all = [...usage.values()];
    const total = (of: 'cpu' | 'sent') => all.reduce((sum, process) => sum + process[of], 0);
    const relayed = usage.get(pid)?.sent ?? Number.NaN;
    const figures: Record<string, number> = {
      seconds,
      ...phases,
      epochs,
      'CPU seconds': total('cpu'),
      'largest peak, MB': Math.max(...all.map(({ peak }) => peak)),
      'through the coordinator, MB': relayed,
      // What the coordinator relays is sent twice.
      ...(flags.includes('--workers') && { 'between parties and workers, MB': total('sent') - 2 * relayed }),
    };
    return { figures, usage, objective: objective.toFixed(8) as string };
  });

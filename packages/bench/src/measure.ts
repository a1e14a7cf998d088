import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

export const COMMAND = fileURLToPath(new URL('../../bin/colonnade.js', import.meta.url));

export function dataPath(path: string): string {
  const folder = process.env.COLONNADE_DATA;
  if (!folder) throw new Error('Set COLONNADE_DATA to the folder of data sets.');
  return resolve(folder, path);
}

export function quantile(values: number[], fraction: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  const place = fraction * (sorted.length - 1);
  const low = sorted[Math.floor(place)];
  return low === sorted[Math.ceil(place)] ? low : low + (place % 1) * (sorted[Math.ceil(place)] - low);
}

export const median = (values: number[]): number => quantile(values, 0.5);

/** Runs one after the other, so that no run disturbs another. */
export async function repeat<T>(times: number, run: (index: number) => T | Promise<T>): Promise<T[]> {
  const results: T[] = [];
  for (let i = 0; i < times; i++) results.push(await run(i));
  return results;
}

/** Three runs, or one if it takes over 10 s. */
export async function repeatIfBrief<Run extends { seconds: number }>(run: () => Promise<Run>): Promise<Run[]> {
  const first = await run();
  return first.seconds < 10 ? [first, await run(), await run()] : [first];
}

export async function secondsOf(run: () => unknown): Promise<number> {
  const start = performance.now();
  await run();
  return (performance.now() - start) / 1000;
}

/** CPU time counts all threads of this process, and no other process. */
export async function costOf<T>(run: () => Promise<T>): Promise<{ result: T; seconds: number; cpuSeconds: number }> {
  const [start, usage] = [performance.now(), process.cpuUsage()];
  const result = await run();
  const { user, system } = process.cpuUsage(usage);
  return { result, seconds: (performance.now() - start) / 1000, cpuSeconds: (user + system) / 1e6 };
}

/** The median of each figure over several runs. */
export function medians<Key extends string>(runs: Record<Key, number>[]): Record<Key, number> {
  const keys = Object.keys(runs[0]) as Key[];
  return Object.fromEntries(keys.map((key) => [key, median(runs.map((run) => run[key]))])) as Record<Key, number>;
}

export async function inScratchFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'colonnade-bench-'));
  return work(folder).finally(() => rm(folder, { recursive: true, force: true }));
}

/** From a service's metrics. */
export const residentMegabytes = (metrics: string): number =>
  Number(/^process_resident_memory_bytes (\d+)/m.exec(metrics)?.[1]) / 1e6;

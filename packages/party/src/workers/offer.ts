// A worker that a launcher has started. It brings the party a dataset, and says by a digest which version that is.
import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream, mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, relative } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileError, findParts, namesParts, STDIN } from '@colonnade/data';
import { ColonnadeError, type DatasetOptions } from '@colonnade/protocol';
import { joinParty, type WorkerSetup } from './worker.ts';

export { MAX_WORKERS } from './wire.ts';

const REDIAL_MS = 500;

interface Offer extends Pick<WorkerSetup, 'address'> {
  /** A file or parts that all workers share, or `STDIN` for this worker's own rows. */
  source: string;
  dataset: string;
  options: DatasetOptions;
  rank: number;
  count: number;
  /** How long to try to reach the party, at the start or after losing it. */
  joinSeconds: number;
}

/** Runs until `signal` aborts. */
export async function offerRows(offer: Offer, signal: AbortSignal, onReady: () => void): Promise<void> {
  const { source, dataset, options, rank, count, address } = offer;
  const folder = source === STDIN ? mkdtempSync(join(tmpdir(), 'colonnade-')) : undefined;
  try {
    const path = folder ? await spool(join(folder, 'rows'), signal) : source;
    const share = folder ? { rank: 0, count: 1 } : { rank, count };
    const paths = await filesOf(path);
    const stamp = stampOf(paths);
    const files = folder ? '' : digest(paths.map((file) => [relative(path, file), statSync(file).size]));
    const hello = { rank, count, offer: { dataset, options, files, content: await contentOf(paths, share, signal) } };
    const rows = folder ? { path, name: `the table of worker ${rank}` } : { path, share, name: path };
    // A job lists a folder afresh, so it would also read a part that has been added since.
    const onSession = async () => {
      if (stampOf(await filesOf(path)) === stamp) return;
      throw new ColonnadeError('FILE_DAMAGED', `${source} has changed since it was offered.`, {
        remedy: 'Start all its workers again.',
      });
    };
    while (!signal.aborted) {
      await joinParty({ address, hello, rows }, offer.joinSeconds, { signal, onReady, onSession });
      await sleep(REDIAL_MS, undefined, { signal });
    }
  } catch (error) {
    if (!signal.aborted) throw fileError('FILE_UNREADABLE', `Cannot read ${source}`, error);
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}

/** Each job reads the rows again. */
async function spool(path: string, signal: AbortSignal): Promise<string> {
  await pipeline(process.stdin, createWriteStream(path, { mode: 0o600 }), { signal });
  return path;
}

const digest = (value: unknown) => createHash('sha256').update(JSON.stringify(value)).digest('hex');

const filesOf = async (path: string) => (namesParts(path) ? (await findParts(path)).map(({ name }) => name) : [path]);

const stampOf = (paths: string[]) =>
  digest([paths, paths.map((path) => statSync(path)).map(({ size, mtimeMs }) => [size, mtimeMs])]);

/** Each worker takes its own stretch of every file, so that together they cover each byte once. */
async function contentOf(paths: string[], { rank, count }: { rank: number; count: number }, signal: AbortSignal) {
  const hash = createHash('sha256');
  for (const path of paths) {
    const [start, end] = [rank, rank + 1].map((edge) => Math.floor((statSync(path).size * edge) / count));
    if (start === end) continue;
    for await (const chunk of createReadStream(path, { start, end: end - 1, highWaterMark: 2 ** 20, signal }))
      hash.update(chunk);
  }
  return hash.digest('hex');
}

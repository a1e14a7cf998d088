import { execFileSync } from 'node:child_process';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { dataPath, inScratchFolder, median, repeat } from '../measure.ts';
import { SHAPES, writeMadeUp } from '../reading/made-up-files.ts';
import type { Result, Suite } from '../suite.ts';

const READER = fileURLToPath(new URL('read-once.js', import.meta.url));
const PUBLIC = ['tables/credit.csv', 'tables/bank-marketing.csv', 'tables/adult.csv', 'libsvm/a9a', 'libsvm/w8a'];
const [FEW, MANY] = [100_000, 1_000_000];

async function measure(path: string, rereads?: number) {
  const args = rereads ? [READER, path, String(rereads)] : [READER, path];
  const runs = await repeat(
    3,
    (): Record<'seconds' | 'bytes' | 'warm', number> =>
      JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' })),
  );
  const megabytes = (await stat(path)).size / 1e6;
  const typical = (key: keyof (typeof runs)[number]) => median(runs.map((run) => run[key]));
  return {
    MB: megabytes,
    s: typical('seconds'),
    'MB/s': megabytes / typical('seconds'),
    ...(rereads ? { 'MB/s, best reread': megabytes / typical('warm') } : {}),
    'peak MB': typical('bytes') / 1e6,
  };
}

async function madeUp(path: string): Promise<Result> {
  const rows: Result['rows'] = [];
  for (const [file, shape] of Object.entries(SHAPES)) {
    const [few, many] = await repeat(2, async (run) => {
      await writeMadeUp(path, shape, run === 0 ? FEW : MANY);
      return measure(path);
    });
    rows.push({ file, ...many, 'time ratio': many.s / few.s, 'memory ratio': many['peak MB'] / few['peak MB'] });
  }
  return { title: 'Reading a million made-up rows, and its cost over that of 100,000', rows };
}

export default (async function* () {
  const rows = await repeat(PUBLIC.length, async (k) => ({
    file: PUBLIC[k],
    ...(await measure(dataPath(PUBLIC[k]), 4)),
  }));
  yield { title: 'Reading small public files, in a new process', rows };
  yield inScratchFolder((folder) => madeUp(join(folder, 'table')));
} satisfies Suite);

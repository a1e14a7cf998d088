import { execFileSync, spawnSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { expect } from 'vitest';
import { bytesIn, wholeOf } from '../../packages/data/src/read/bytes.ts';
import { contentOf } from '../../packages/data/src/testing/files.ts';
import { parquetOf } from '../../packages/data/src/testing/parquet.ts';
import { zipOf } from '../../packages/data/src/testing/zip.ts';
import { editedBytes, fuzz } from './fuzz.ts';
import { counting, fixture, tableOf } from './tables.ts';

/** Most edits that move bytes are refused at once, so half of the inputs keep their length. */
function damaged(...samples) {
  const changes = fc.array(fc.tuple(fc.noBias(fc.nat()), fc.nat(255)), { minLength: 1, maxLength: 3 });
  const inPlace = fc.tuple(fc.constantFrom(...samples), changes).map(([sample, own]) => {
    const bytes = Buffer.from(sample);
    for (const [at, byte] of own) bytes[at % bytes.length] = byte;
    return bytes;
  });
  return fc.oneof(inPlace, editedBytes(samples));
}

const CSV = `id,x\n${Array.from({ length: 300 }, (_, row) => `${row},${(row * row) % 97}\n`).join('')}`;
const NESTED = { drop: ['list', 'struct', 'map'] };

fuzz('an Arrow stream', damaged(fixture('types.arrows')), (file) => tableOf(file, NESTED));

const plain = parquetOf({ list: { type: 'INT32', data: [1, null, 3] }, struct: { type: 'DOUBLE', data: [1, 2, 2] } });
fuzz('a Parquet file', damaged(fixture('types.parquet'), fixture('customers.parquet'), plain), async (file) => {
  for (const options of [NESTED, { drop: ['tags'] }, {}]) if (await tableOf(file, options)) return;
});

for (const [format, sample] of Object.entries({
  'a workbook': fixture('customers.xlsx'),
  'a zip archive': zipOf({ 'a.csv': CSV }),
  'a gzip file': gzipSync(CSV),
})) {
  const sound = contentOf(await tableOf(sample));
  fuzz(`${format} is refused or reads as before, since it has checksums`, damaged(sample), async (file) => {
    const table = await tableOf(file);
    if (table && (table.source.sheet || table.source.zip || table.source.gzip)) expect(contentOf(table)).toEqual(sound);
  });
}

const frames = [['-19'], ['-1', '--no-check'], [`--stream-size=${CSV.length}`]].map((flags) =>
  execFileSync('zstd', flags, { input: CSV }),
);

fuzz('zstd is unpacked as the zstd program unpacks it', damaged(...frames, Buffer.concat(frames)), async (input) => {
  const own = await counting(async () => {
    const bytes = await bytesIn(input, 'f');
    return bytes.zstd && wholeOf(bytes);
  });
  const { status, stdout } = spawnSync('zstd', ['-d'], { input });
  // Without a checksum, each takes some damage that the other sees.
  if (own && status === 0) expect(own.equals(stdout)).toBe(true);
});

const runs = fc.array(fc.tuple(fc.uint8Array(), fc.constantFrom(1, 1, 9, 40_000)));
const flags = fc.subarray(['-9', '--no-check', '--zstd=wlog=10', '--target-compressed-block-size=64']);

fuzz('whatever the zstd program packs is unpacked', fc.tuple(runs, flags), async ([runs, flags]) => {
  const input = Buffer.concat(runs.map(([run, times]) => Buffer.alloc(run.length * times, run.length ? run : 0)));
  const own = await counting(async () => wholeOf(await bytesIn(execFileSync('zstd', flags, { input }), 'f')));
  expect(own.equals(input)).toBe(true);
});

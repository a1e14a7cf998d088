import { ColonnadeError } from '@colonnade/protocol/errors';
import type { Entry, ZipFile } from 'yauzl';
import { quoteSome } from '../wording.ts';
import { type Bytes, gathered, unpack, wholeOf } from './bytes.ts';
import { asDamage } from './damage.ts';
import { checkLimit } from './limits.ts';
import { inOrder, isHidden, type Part, partitionOf, refuseUnsound } from './parts/layout.ts';
import { contentOf, openArchive, pathOf } from './xlsx/archive.ts';

const FORMAT = 'zip archive or workbook';
/** As Spark, Hadoop, Dask, pyarrow and Hive name them. */
const PART_NAME = /(^|\/)(part[-._](\w-)?\d|\d{6}_\d)[^/]*$|=[^/]*\/[^/]+$/;

/** The one table in a zip archive, or the parts of one. Undefined for a workbook. */
export async function openZip(bytes: Bytes): Promise<Bytes | Part[] | undefined> {
  const { name } = bytes;
  const whole = await wholeOf(bytes);
  const archive = await asDamage(name, FORMAT, () => openArchive(whole));
  checkLimit('parts', archive.entryCount, name);
  const entries = new Map<string, Entry>();
  await asDamage(name, FORMAT, async () => {
    for await (const entry of archive.eachEntry()) {
      const path = pathOf(entry).replaceAll('\\', '/');
      if (entries.has(path)) throw new Error('two of its files have one name');
      entries.set(path, entry);
    }
  });
  if (entries.has('xl/workbook.xml')) return undefined;
  const files = tablesAmong([...entries.keys()], name);
  const kept = files.flatMap((path) => entries.get(path) ?? []);
  checkLimit(
    'bytes unpacked',
    kept.reduce((sum, entry) => sum + entry.uncompressedSize, 0),
    name,
  );
  for (const entry of kept) refuseUnreadable(entry, name);
  const open = (entry: Entry, called: string) => unpack(() => gathered(inflate(archive, entry, name), called), called);
  if (files.length === 1 && partitionOf(files[0].split('/').slice(0, -1)).length === 0) return open(kept[0], name);
  return files.map((path, place) => ({
    name: `${path} in ${name}`,
    partition: partitionOf(path.split('/').slice(0, -1)),
    open: () => open(kept[place], `${path} in ${name}`),
  }));
}

function tablesAmong(paths: string[], name: string): string[] {
  if (paths.includes('mimetype') || paths.includes('[Content_Types].xml')) {
    throw new ColonnadeError('FORMAT_UNKNOWN', `${name} is an office document, but not an xlsx workbook.`);
  }
  const steps = paths.map((path) => path.split('/').filter((step) => step !== '.'));
  refuseUnsound(steps.flat(), name);
  const without = (hidden: (name: string) => boolean) =>
    paths.filter((path, place) => !path.endsWith('/') && !steps[place].some(hidden));
  // A file by itself is the table, even if its name starts with an underscore.
  const own = without((step) => step.startsWith('.') || step === '__MACOSX');
  const files = own.length === 1 ? own : inOrder(without(isHidden));
  if (files.length === 0) throw new ColonnadeError('TABLE_EMPTY', `${name} is a zip archive with no table in it.`);
  const roots = new Set(files.map((path) => path.replace(/(?<![^/])([^/=]*=[^/]*\/)*[^/]*$/, '')));
  if (files.length === 1 || (roots.size === 1 && files.every((path) => PART_NAME.test(path)))) return files;
  throw new ColonnadeError('FORMAT_UNKNOWN', `${name} is a zip archive of several files: ${quoteSome(files)}.`, {
    remedy: 'Unzip it, and name the table, or the folder if they are parts of one.',
  });
}

function refuseUnreadable(entry: Entry, name: string): void {
  if (!entry.isEncrypted() && [0, 8].includes(entry.compressionMethod)) return;
  const fault = entry.isEncrypted() ? 'with a password' : 'packed by another method than Deflate';
  throw new ColonnadeError('FORMAT_UNKNOWN', `${name} is a zip archive ${fault}.`, { remedy: 'Unzip it first.' });
}

async function* inflate(archive: ZipFile, entry: Entry, name: string): AsyncIterable<Buffer> {
  try {
    yield* contentOf(archive, entry);
  } catch (error) {
    await asDamage(name, 'zip archive', () => Promise.reject(error));
  }
}

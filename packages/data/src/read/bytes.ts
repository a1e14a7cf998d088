import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { checkLimit } from './limits.ts';

const CHUNK = 1 << 20;
/** A file up to this size is read and unpacked only once. */
const HEAD = 16 * CHUNK;

type Chunks = () => AsyncIterable<Buffer>;

/** A file's content, unpacked if it is gzipped, to go through any number of times. */
export interface Bytes {
  name: string;
  gzip: boolean;
  /** The start of the content, or all of it. */
  head: Buffer;
  chunks: Chunks;
  /** Where the content lies on disk as it is, if it does. */
  path?: string;
}

export async function openBytes(path: string, name: string): Promise<Bytes> {
  const stats = await stat(path);
  const stream = () => createReadStream(path, { highWaterMark: CHUNK });
  if (stats.isFile()) checkLimit('bytes unpacked', stats.size, name);
  // A pipe can be read only once.
  const stored = stats.isFile() ? stream : chunksOf(await wholeOf({ name, chunks: stream }));
  const start = await headOf(stored);
  const gzip = start.head[0] === 0x1f && start.head[1] === 0x8b;
  if (gzip) return { name, gzip, ...(await headOf(() => gunzip(start.chunks, name))) };
  return { name, gzip, ...start, path: stats.isFile() ? path : undefined };
}

export async function wholeOf({ name, chunks }: Pick<Bytes, 'name' | 'chunks'>): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks()) {
    size += chunk.length;
    checkLimit('bytes held at once', size, name);
    parts.push(chunk);
  }
  return Buffer.concat(parts);
}

async function headOf(chunks: Chunks): Promise<{ head: Buffer; chunks: Chunks }> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks()) {
    parts.push(chunk);
    size += chunk.length;
    if (size > HEAD) return { head: Buffer.concat(parts, CHUNK), chunks };
  }
  const head = Buffer.concat(parts);
  return { head, chunks: chunksOf(head) };
}

function chunksOf(whole: Buffer): Chunks {
  return async function* () {
    for (let start = 0; start < whole.length; start += CHUNK) yield whole.subarray(start, start + CHUNK);
  };
}

async function* gunzip(packed: Chunks, name: string): AsyncIterable<Buffer> {
  let size = 0;
  try {
    // An error in either stream reaches the loop, through the last one.
    for await (const chunk of pipeline(Readable.from(packed()), createGunzip({ chunkSize: CHUNK }), () => {})) {
      size += chunk.length;
      checkLimit('bytes unpacked', size, name);
      yield chunk;
    }
  } catch (error) {
    if (!String(Object(error).code).startsWith('Z_')) throw error;
    throw new ColonnadeError('FILE_DAMAGED', `${name} is gzipped, but damaged or cut short.`);
  }
}

import { open, stat } from 'node:fs/promises';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { checkLimit } from './limits.ts';

const CHUNK = 1 << 20;
/** A file up to this size is read and unpacked only once. */
const KEPT_WHOLE = 16 * CHUNK;

/** A chunk lasts only until the next is asked for: fresh memory for each would cost more than parsing it. */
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
  const stream = () => readChunks(path);
  checkLimit('bytes unpacked', stats.size, name);
  // A pipe can be read only once.
  const stored = stats.isFile() ? stream : chunksOf(await wholeOf({ name, chunks: stream }));
  const start = await headOf(stored, stats.size > KEPT_WHOLE ? 0 : KEPT_WHOLE);
  const gzip = start.head[0] === 0x1f && start.head[1] === 0x8b;
  if (gzip) return { name, gzip, ...(await headOf(() => gunzip(start.chunks, name), KEPT_WHOLE)) };
  return { name, gzip, ...start, path: stats.isFile() ? path : undefined };
}

async function* readChunks(path: string): AsyncIterable<Buffer> {
  const file = await open(path);
  const buffer = Buffer.allocUnsafe(CHUNK);
  try {
    for (let read = await file.read(buffer); read.bytesRead > 0; read = await file.read(buffer)) {
      yield buffer.subarray(0, read.bytesRead);
    }
  } finally {
    await file.close();
  }
}

async function* lasting(chunks: Chunks): AsyncIterable<Buffer> {
  for await (const chunk of chunks()) yield Buffer.from(chunk);
}

export async function wholeOf({ name, chunks }: Pick<Bytes, 'name' | 'chunks'>): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of lasting(chunks)) {
    size += chunk.length;
    checkLimit('bytes held at once', size, name);
    parts.push(chunk);
  }
  return Buffer.concat(parts);
}

async function headOf(chunks: Chunks, keptWhole: number): Promise<{ head: Buffer; chunks: Chunks }> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of lasting(chunks)) {
    parts.push(chunk);
    size += chunk.length;
    if (size > keptWhole) return { head: parts[0], chunks };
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
    for await (const chunk of pipeline(
      Readable.from(lasting(packed), { highWaterMark: 2 }),
      createGunzip({ chunkSize: CHUNK }),
      () => {},
    )) {
      size += chunk.length;
      checkLimit('bytes unpacked', size, name);
      yield chunk;
    }
  } catch (error) {
    if (!String(Object(error).code).startsWith('Z_')) throw error;
    throw new ColonnadeError('FILE_DAMAGED', `${name} is gzipped, but damaged or cut short.`);
  }
}

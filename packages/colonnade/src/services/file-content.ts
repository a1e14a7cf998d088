import { createReadStream } from 'node:fs';
import { fileError } from '@colonnade/data';

/** A user's file as a stream, whose errors have a code. */
export async function* fileContent(path: string): AsyncIterable<Uint8Array> {
  try {
    yield* createReadStream(path);
  } catch (error) {
    throw fileError('FILE_UNREADABLE', `Cannot read ${path}`, error);
  }
}

import { randomUUID } from 'node:crypto';
import { open, rename, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { makeFolders } from '@colonnade/protocol/folders';

/** A crash leaves the old file or the new one, never a part. Makes the folder if need be. */
export async function writeAtomically(path: string, content: string | Uint8Array | Iterable<string>): Promise<void> {
  const draft = `${path}.${randomUUID()}.tmp`;
  try {
    makeFolders(dirname(path));
    await writeFile(draft, content, { flush: true });
    await rename(draft, path);
    await syncFolder(dirname(path));
  } catch (error) {
    await rm(draft, { force: true }).catch(() => {});
    throw fileError('FILE_UNWRITABLE', `Cannot write ${path}`, error);
  }
}

/** Makes a rename outlast a power cut, on the systems that can. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path).catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}

/** Gives an error of the operating system its code, and passes on any other. */
export function fileError(code: 'FILE_UNREADABLE' | 'FILE_UNWRITABLE', what: string, error: unknown): unknown {
  const { errno, syscall } = Object(error) as NodeJS.ErrnoException;
  if (errno === undefined || syscall === undefined) return error;
  return new ColonnadeError(code, `${what}: ${getSystemErrorMap().get(errno)?.[1] ?? 'the system refused'}.`);
}

import * as fs from 'node:fs';
import { dirname } from 'node:path';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { makeFolders } from '@colonnade/protocol/folders';
import type * as z from 'zod';

export const SECRET = 0o600;
export const PUBLIC = 0o644;

/** Makes a service's folder, for its user alone. It never takes over one that holds anything. */
export function createFolder(path: string): void {
  onDisk(path, () => {
    // A new volume comes with lost+found.
    if (fs.existsSync(path) && fs.readdirSync(path).some((name) => name !== 'lost+found')) {
      throw new ColonnadeError('FOLDER_NOT_EMPTY', `${path} is not empty, and nothing in it was changed.`);
    }
    makeFolders(path, 0o700);
  });
}

/** Text as it is, anything else as JSON. After a crash the file is either whole or as it was. */
export function writeDurably(path: string, content: string | object, mode: number): void {
  const draft = `${path}.${process.pid}.part`;
  onDisk(path, () => {
    fs.rmSync(draft, { force: true });
    try {
      fs.writeFileSync(draft, typeof content === 'string' ? content : `${JSON.stringify(content, null, 2)}\n`, {
        mode,
      });
      moveDurably(draft, path);
    } finally {
      fs.rmSync(draft, { force: true });
    }
  });
}

export function moveDurably(from: string, to: string): void {
  flush(from, 'r+');
  fs.renameSync(from, to);
  // Windows cannot open a folder, and needs no such step.
  if (process.platform !== 'win32') flush(dirname(to), 'r');
}

function flush(path: string, flags: string): void {
  const file = fs.openSync(path, flags);
  try {
    fs.fsyncSync(file);
  } finally {
    fs.closeSync(file);
  }
}

function onDisk(path: string, action: () => void): void {
  try {
    action();
  } catch (error) {
    throw error instanceof ColonnadeError ? error : storeFailure(path, error);
  }
}

/** SQLite reports a quota or a limit on a file's size only as a failed write. */
const NO_ROOM = ['ENOSPC', 'EDQUOT', 'EFBIG', 'SQLITE_FULL', 'SQLITE_IOERR_WRITE', 'SQLITE_IOERR_SHMSIZE'];

export const storeCodeOf = (error: unknown) => (NO_ROOM.includes(Object(error).code) ? 'DISK_FULL' : 'STORE_FAILED');

export const storeFailure = (path: string, error: unknown): ColonnadeError =>
  new ColonnadeError(storeCodeOf(error), `${path} cannot be written (${Object(error).code}).`);

export function readText(path: string): string {
  try {
    return fs.readFileSync(path, 'utf8');
  } catch (error) {
    throw new ColonnadeError('BAD_SERVICE_FILE', `${path} cannot be read (${Object(error).code}).`);
  }
}

export function readJson(path: string): unknown {
  const text = readText(path);
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch {
    // The parser's own message quotes the file, which may hold a secret.
    throw new ColonnadeError('BAD_SERVICE_FILE', `${path} is not valid JSON.`);
  }
}

/** Puts the file's name in what `read` says against its content, and keeps the code. */
export function fromFile<T>(path: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof ColonnadeError) || error.reason.includes(path)) throw error;
    throw new ColonnadeError(error.code, `${path}: ${error.reason}`, { remedy: error.remedy });
  }
}

export function refuseNewer(path: string, found: unknown, known: number): void {
  if (typeof found !== 'number' || found <= known) return;
  const reason = `${path} has format version ${found}, and this release reads up to version ${known}.`;
  throw new ColonnadeError('NEWER_SERVICE_FILE', reason);
}

/** Reads a JSON file whose format is at version 1. */
export function readDocument<T>(path: string, schema: z.ZodType<T>, kind: string): T {
  const content = readJson(path);
  refuseNewer(path, Object(content).version, 1);
  const parsed = schema.safeParse(content);
  if (parsed.success) return parsed.data;
  throw new ColonnadeError('BAD_SERVICE_FILE', `${path} is no valid ${kind} (${firstIssue(parsed.error)}).`);
}

export function firstIssue({ issues: [{ path, message }] }: z.ZodError): string {
  return path.length > 0 ? `${path.join('.')}: ${message}` : message;
}

import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { ColonnadeError } from '@colonnade/protocol/errors';
import Sqlite from 'libsql';
import { CONFIG_FILE } from './config.ts';
import type { Database } from './database.ts';
import { createFolder, moveDurably, readJson, SECRET, storeFailure, writeDurably } from './files.ts';
import { URL_FILE } from './folder.ts';
import { RESERVE_FILE } from './full-disk.ts';

const DRAFT = '.part';

/** The state of a folder at one moment. Files are only ever replaced or removed, so an open one stays as it was. */
interface Moment {
  reader: Sqlite.Database;
  /** By path from the folder. */
  files: Map<string, number>;
  config: object;
  outside: string[];
}

/**
 * Copies the folder of `database` to `out`, with those files of each subfolder that `contents` names, each checked against
 * its digest. Returns the files outside the folder that the settings name, which are not copied.
 */
export async function backUp(
  database: Database,
  out: string,
  contents: Record<string, () => { file: string; sha256: string }[]> = {},
): Promise<string[]> {
  const subfolders = Object.keys(contents);
  const digests = new Map<string, string>();
  const folder = resolve(dirname(database.path));
  if (isInside(fs.realpathSync(folder), realPathOf(resolve(out)))) {
    throw new ColonnadeError('BAD_OPTION', `${out} is inside the folder that it would be a backup of.`, {
      remedy: 'Give an --out elsewhere, best on another disk.',
    });
  }
  createFolder(out);
  const copy = join(out, basename(database.path));
  const moment: Moment = { reader: new Sqlite(database.path), files: new Map(), config: {}, outside: [] };
  const made = new Set<string>();
  try {
    // The draft comes first and gets its name last. Until then no command takes `out` for a service's folder.
    fs.writeFileSync(copy + DRAFT, '', { flag: 'wx', mode: SECRET });
    made.add(basename(copy) + DRAFT).add(CONFIG_FILE);
    database.transaction(() => {
      for (const name of subfolders)
        for (const { file, sha256 } of contents[name]()) digests.set(join(name, file), sha256);
      capture(moment, database, [...digests.keys()]);
    });
    copyPages(moment.reader, copy + DRAFT);
    for (const name of subfolders) {
      made.add(name);
      fs.mkdirSync(join(out, name), { mode: 0o700 });
    }
    for (const [name, fd] of moment.files) {
      made.add(name.split(sep)[0]);
      const sha256 = await copyFile(fd, join(out, name));
      if (sha256 === (digests.get(name) ?? sha256)) continue;
      throw new ColonnadeError('STORE_FAILED', `${join(folder, name)} is not as it was stored.`, {
        remedy: 'Add its dataset again, or delete it.',
      });
    }
    writeDurably(join(out, CONFIG_FILE), moment.config, SECRET);
    moveDurably(copy + DRAFT, copy);
    return moment.outside;
  } catch (error) {
    for (const name of made) fs.rmSync(join(out, name), { recursive: true, force: true });
    throw error instanceof ColonnadeError ? error : storeFailure(out, error);
  } finally {
    for (const fd of moment.files.values()) fs.closeSync(fd);
    moment.reader.close();
  }
}

/** Call it under the write lock, which is also held by whoever replaces or sweeps a file that a row names. */
function capture(moment: Moment, database: Database, named: string[]): void {
  const folder = resolve(dirname(database.path));
  const passing = ['lock', URL_FILE, RESERVE_FILE, CONFIG_FILE];
  const isKept = (name: string) =>
    !passing.includes(name) && !name.startsWith(basename(database.path)) && !name.endsWith(DRAFT);
  const names = new Set([...named, ...fs.readdirSync(folder).filter((name) => isFile(join(folder, name)))]);
  // Any text among the settings may be a path. It must lead to the copy, or else to the same file as before.
  const relocate = (_: string, value: unknown) => {
    const path = typeof value === 'string' && resolve(folder, value);
    if (!path || !isFile(path)) return value;
    if (!isInside(folder, path)) {
      moment.outside.push(path);
      return path;
    }
    names.add(relative(folder, path));
    return relative(folder, path);
  };
  moment.config = JSON.parse(JSON.stringify(readJson(join(folder, CONFIG_FILE))), relocate);
  for (const name of [...names].filter(isKept)) moment.files.set(name, openToRead(join(folder, name)));
  moment.reader.exec('PRAGMA busy_timeout = 10000; BEGIN');
  moment.reader.prepare('SELECT count(*) FROM sqlite_schema').all();
}

/** Ends the reading as soon as it can, since deleted bytes stay in the service's files until then. */
function copyPages(reader: Sqlite.Database, path: string): void {
  const file = fs.openSync(path, 'r+');
  try {
    for (const row of reader.prepare('SELECT data FROM sqlite_dbpage ORDER BY pgno').iterate()) {
      fs.writeFileSync(file, new Uint8Array((row as { data: ArrayBuffer }).data));
    }
  } finally {
    fs.closeSync(file);
    reader.exec('ROLLBACK');
  }
}

/** Returns the file's SHA-256. */
async function copyFile(fd: number, path: string): Promise<string> {
  fs.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  const source = fs.createReadStream('', { fd, autoClose: false });
  const hash = createHash('sha256');
  async function* hashed() {
    for await (const chunk of source.iterator({ destroyOnReturn: false })) {
      hash.update(chunk);
      yield chunk;
    }
  }
  try {
    await fs.promises.writeFile(path + DRAFT, hashed(), { mode: SECRET });
    moveDurably(path + DRAFT, path);
    return hash.digest('hex');
  } finally {
    fs.rmSync(path + DRAFT, { force: true });
  }
}

function openToRead(path: string): number {
  try {
    return fs.openSync(path, 'r');
  } catch (error) {
    throw new ColonnadeError('BAD_SERVICE_FILE', `${path} cannot be read (${Object(error).code}).`);
  }
}

function isFile(path: string): boolean {
  try {
    return fs.statSync(path).isFile();
  } catch {
    return false;
  }
}

function isInside(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/** Follows the links in as much of the path as exists. */
const realPathOf = (path: string): string =>
  fs.existsSync(path) || dirname(path) === path
    ? fs.realpathSync(path)
    : join(realPathOf(dirname(path)), basename(path));

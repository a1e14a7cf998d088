import { isUtf8 } from 'node:buffer';
import { closeSync, existsSync, openSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { ColonnadeError } from '@colonnade/protocol/errors';
import Sqlite from 'libsql';
import { refuseNewer, SECRET, storeCodeOf } from './files.ts';
import { fits, isDiskFull, Reserve } from './full-disk.ts';
import { INCREMENTAL_VACUUM, isScrubbed, outgrowsReserve, requireRoomToFold, scrubStep } from './scrub.ts';

type Value = string | number | Buffer | null;

/** A command and the running service may write at once. Each waits this long for the other. */
const BUSY_MS = 10_000;
/** How long a deletion's answer waits for a reader, such as a backup, that keeps the deleted bytes in the files. */
const SCRUB_WAIT_MS = 5000;

const WRITES = /^\s*(INSERT|UPDATE|DELETE|REPLACE)\b/i;
const ERASES = /^\s*(DELETE|(\w+ OR )?REPLACE)\b/i;
const DELETES = /^\s*DELETE\b/i;

const DAMAGE = /^SQLITE_(CORRUPT|NOTADB)/;
const RESTORE = 'Keep the folder as it is, and put a backup in its place.';

export const damagedStore = (path: string, fault: string): ColonnadeError =>
  new ColonnadeError('STORE_FAILED', `${path} is damaged (${fault}).`, { remedy: RESTORE });

/** One step of a store's format: SQL, or code where SQL cannot do it. */
export type Migration = string | ((database: Database) => void);

export interface PageRequest {
  limit: number;
  cursor?: string;
}

export interface Page<T> {
  rows: T[];
  next?: string;
}

/**
 * An SQLite file in which a write has reached the disk by the time that it returns. What a DELETE or a REPLACE removes
 * has by then left the file and its log too, unless `scrub` has to try again.
 */
export class Database {
  readonly reserve: Reserve;
  readonly #sqlite: Sqlite.Database;
  readonly #statements = new Map<string, Sqlite.Statement>();
  readonly #recent = new Map<string, unknown>();
  #outsideVersion: unknown;
  #closed = false;
  /** The statements that have changed rows in the present transaction, or the last, in the order of their first use. */
  readonly #writes = new Set<string>();

  /** The file's format version is the number of `migrations` that it has been through. */
  constructor(
    readonly path: string,
    migrations: Migration[],
  ) {
    this.reserve = new Reserve(dirname(path));
    this.#sqlite = guarded(path, () => openPrivately(path));
    this.#exec(`PRAGMA busy_timeout = ${BUSY_MS}`);
    this.reserve.cover(() => {
      refuseNewer(path, this.pragma('user_version'), migrations.length);
      // Only `scrub` may empty the log, which tells it the pages to look at.
      this.#exec('PRAGMA journal_mode = WAL; PRAGMA wal_autocheckpoint = 0');
    });
    this.#exec('PRAGMA synchronous = FULL; PRAGMA secure_delete = ON');
    if (this.pragma('auto_vacuum') !== INCREMENTAL_VACUUM) {
      fits(() => this.#exec(`PRAGMA auto_vacuum = ${INCREMENTAL_VACUUM}; VACUUM`));
    }
    if (this.pragma('user_version') === migrations.length) return;
    this.transaction(() => {
      for (const migration of migrations.slice(this.pragma('user_version'))) {
        if (typeof migration === 'string') this.#exec(migration);
        else migration(this);
      }
      this.#exec(`PRAGMA user_version = ${migrations.length}`);
    });
  }

  get inTransaction(): boolean {
    return this.#sqlite.inTransaction;
  }

  /** Returns the number of rows that changed. */
  run(sql: string, ...values: Value[]): number {
    return this.#execute(sql, (statement) => statement.run(values).changes, Boolean);
  }

  all<Row>(sql: string, ...values: Value[]): Row[] {
    return this.#execute(
      sql,
      (statement) => statement.all(values) as Row[],
      (rows) => rows.length > 0,
    );
  }

  get<Row>(sql: string, ...values: Value[]): Row | undefined {
    return this.all<Row>(sql, ...values)[0];
  }

  /**
   * For what every request reads. The answer is kept until this process writes, or its event loop turns, so the
   * requests that arrive together share one query.
   */
  often<T>(key: string, read: () => T): T {
    if (this.#recent.size === 0) setImmediate(() => this.#recent.clear());
    if (!this.#recent.has(key)) this.#recent.set(key, read());
    return this.#recent.get(key) as T;
  }

  /** The rows of a query that selects one column of JSON, named `document`. */
  documents<T>(sql: string, ...values: Value[]): T[] {
    return this.all<{ document: string }>(sql, ...values).map(({ document }) => this.parse(document));
  }

  /** The JSON of a stored cell. */
  parse<T>(text: string): T {
    try {
      return JSON.parse(text);
    } catch {
      // The parser's own message quotes the cell.
      throw damagedStore(this.path, 'a record is not JSON');
    }
  }

  /** The rows of a query that selects one binary column, named `bytes`. */
  blobs(sql: string, ...values: Value[]): Uint8Array[] {
    return this.all<{ bytes: ArrayBuffer }>(sql, ...values).map(({ bytes }) => new Uint8Array(bytes));
  }

  /** Documents from newest to oldest. `query` selects `number` and `document`, and ends in a WHERE clause. */
  page<T>(query: string, { limit, cursor }: PageRequest, ...values: Value[]): Page<T> {
    const sql = `${query} AND number < ? ORDER BY number DESC LIMIT ?`;
    const before = Number(cursor ?? Number.MAX_SAFE_INTEGER);
    const found = this.all<{ number: number; document: string }>(sql, ...values, before, limit + 1);
    const rows = found.slice(0, limit).map(({ document }) => this.parse<T>(document));
    return { rows, next: found.length > limit ? String(found[limit - 1].number) : undefined };
  }

  pragma(name: string): number {
    return this.get<Record<string, number>>(`PRAGMA ${name}`)?.[name] ?? 0;
  }

  /**
   * All of `action` is stored, or none. Inside another transaction it joins that one. One whose first change is a DELETE
   * works on a full disk too, for which `action` may be called again.
   */
  transaction<T>(action: () => T): T {
    if (this.inTransaction) return action();
    let result: T;
    try {
      result = this.#commit(action);
    } catch (error) {
      const [first = ''] = this.#writes;
      if (!isDiskFull(error) || !DELETES.test(first)) throw error;
      result = this.reserve.lend(() => this.#deleteInLittleRoom(action));
    }
    if ([...this.#writes].some((sql) => ERASES.test(sql))) this.#tryScrub();
    return result;
  }

  /** A transaction that may use the reserve, for which `action` may be called again. It must add next to nothing. */
  urgently<T>(action: () => T): T {
    return this.inTransaction ? action() : this.reserve.cover(() => this.transaction(action));
  }

  /** Takes a step towards files that hold only the present rows, and returns whether they do. It waits for nobody. */
  scrub(): boolean {
    if (isScrubbed(this)) return true;
    this.#exec('PRAGMA busy_timeout = 0');
    try {
      const done = fits(() => scrubStep(this, 'usual'));
      if (!done && !outgrowsReserve(this)) this.reserve.lend(() => scrubStep(this, 'tight'));
    } catch (error) {
      if (Object(Object(error).cause).code !== 'SQLITE_BUSY') throw error;
    } finally {
      this.#exec(`PRAGMA busy_timeout = ${BUSY_MS}`);
      this.reserve.repay();
    }
    return isScrubbed(this);
  }

  /** Resolves once all that was deleted has left the files, or after a few seconds if something keeps it there. */
  async scrubbed(): Promise<void> {
    const deadline = Date.now() + SCRUB_WAIT_MS;
    while (!this.#closed && !this.#tryScrub() && Date.now() < deadline) await sleep(25);
  }

  /** Reads every page, and throws if the tables and indexes do not hold together. SQLite keeps no sums of what is in them. */
  checkWhole(): void {
    this.#checkText('sqlite_schema', 'sql');
    const verdict = this.get<{ integrity_check: string }>('PRAGMA integrity_check(1)')?.integrity_check;
    if (verdict !== 'ok') throw damagedStore(this.path, "it fails SQLite's integrity check");
    const sql =
      "SELECT t.name AS owner, c.name FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table'";
    for (const { owner, name } of this.all<{ owner: string; name: string }>(sql)) this.#checkText(owner, name);
  }

  /** Whether another process has written since the last call. */
  changedElsewhere(): boolean {
    const before = this.#outsideVersion;
    this.#outsideVersion = this.pragma('data_version');
    return this.#outsideVersion !== before;
  }

  close(): void {
    // The library closes the file only once its statements are collected, so the log is folded in here.
    this.#tryScrub();
    this.#closed = true;
    this.#statements.clear();
    this.#sqlite.close();
  }

  /** The library ends the process when it reads text that is not UTF-8. */
  #checkText(table: string, column: string): void {
    const notAscii = `typeof("${column}") = 'text' AND "${column}" GLOB '*[^ -~]*'`;
    const sql = `SELECT CAST("${column}" AS BLOB) AS bytes FROM "${table}" WHERE ${notAscii}`;
    const isText = () => {
      for (const row of this.#sqlite.prepare(sql).iterate())
        if (!isUtf8((row as { bytes: ArrayBuffer }).bytes)) return false;
      return true;
    };
    if (!guarded(this.path, isText)) throw damagedStore(this.path, `a row of ${table} is not text`);
  }

  #commit<T>(action: () => T): T {
    this.#writes.clear();
    this.#exec('BEGIN IMMEDIATE');
    try {
      const pages = this.pragma('page_count');
      const result = action();
      requireRoomToFold(this, pages);
      this.#exec('COMMIT');
      return result;
    } finally {
      this.#recent.clear();
      if (this.inTransaction) this.#exec('ROLLBACK');
    }
  }

  /** Overwriting takes as much room as is deleted. Without that room, the pages are left for `scrub` to cut off. */
  #deleteInLittleRoom<T>(action: () => T): T {
    try {
      return this.#commit(action);
    } catch (error) {
      if (!isDiskFull(error) || this.pragma('auto_vacuum') !== INCREMENTAL_VACUUM) throw error;
      this.#exec('PRAGMA secure_delete = FAST');
      return this.#commit(action);
    } finally {
      this.#exec('PRAGMA secure_delete = ON');
    }
  }

  /** What was stored stays stored whatever becomes of this. The service's upkeep tries again, and logs a failure. */
  #tryScrub(): boolean {
    try {
      return this.scrub();
    } catch {
      return false;
    }
  }

  #execute<T>(sql: string, call: (statement: Sqlite.Statement) => T, changed: (result: T) => boolean): T {
    const execute = () => guarded(this.path, () => call(this.#prepare(sql)));
    if (!WRITES.test(sql)) return execute();
    return this.transaction(() => {
      // Noted beforehand, since a large statement can itself run out of room.
      const isNew = !this.#writes.has(sql);
      this.#writes.add(sql);
      const result = execute();
      if (isNew && !changed(result)) this.#writes.delete(sql);
      return result;
    });
  }

  #exec(sql: string): void {
    guarded(this.path, () => this.#sqlite.exec(sql));
  }

  #prepare(sql: string): Sqlite.Statement {
    const statement = this.#statements.get(sql) ?? this.#sqlite.prepare(sql);
    this.#statements.set(sql, statement);
    return statement;
  }
}

function guarded<T>(path: string, action: () => T): T {
  try {
    return action();
  } catch (error) {
    const { code, message } = Object(error);
    const unusable = new ColonnadeError(storeCodeOf(error), `${path} cannot be used (${message}).`);
    throw Object.assign(DAMAGE.test(code) ? damagedStore(path, message) : unusable, { cause: error });
  }
}

function openPrivately(path: string): Sqlite.Database {
  // SQLite gives its side files the mode of this one.
  if (!existsSync(path)) closeSync(openSync(path, 'a', SECRET));
  return new Sqlite(path);
}

/** Keeps a second service out of `folder`, until the returned function is called or the process ends in any way. */
export function lockFolder(folder: string): () => void {
  const path = join(folder, 'lock');
  const lock = guarded(path, () => openPrivately(path));
  try {
    lock.exec('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
  } catch (error) {
    lock.close();
    const { code } = Object(error);
    if (code === 'SQLITE_BUSY')
      throw new ColonnadeError('FOLDER_IN_USE', `Another process is already serving ${folder}.`);
    throw new ColonnadeError(storeCodeOf(error), `${path} cannot be locked (${code}).`, {
      remedy: DAMAGE.test(code) ? 'Delete it. It holds nothing.' : undefined,
    });
  }
  return () => {
    // Closing ends the transaction with no write, which a full disk would refuse.
    lock.close();
  };
}

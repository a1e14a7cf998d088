import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { ColonnadeError } from '@colonnade/protocol/errors';
import mysql from 'mysql2';
import type { Dial, Driver, Fault, Filter, Result, SqlColumn, SqlRow } from './driver.ts';
import { from } from './driver.ts';
import { columnOf, rowReader } from './mysql-cells.ts';

/** A list of keys is padded to one of these lengths, so that a server holds few prepared statements. */
const SIZES = [1, 8, 64, 512];
const BATCH_CELLS = 20_000;

/** By the server's number for an error. */
const FAULTS: [number[], Fault][] = [
  [[1205, 1969, 3024], 'timeout'],
  [[1040, 1053, 1152, 1203, 1927, 4031], 'lost'],
  [[1044, 1045, 1049, 1129, 1130, 1698, 3159], 'refused'],
  [[3854, 3988], 'alphabet'],
];

const nameOf = ({ name }: SqlColumn) => `q.${mysql.escapeId(name, true)}`;

const needsTls = () =>
  new ColonnadeError(
    'DATABASE_REFUSED',
    'The MySQL server asks for the password itself, and the connection has no TLS.',
    {
      remedy: "Check the password. Then connect with TLS or by the server's socket.",
    },
  );

export class Mysql implements Driver {
  readonly #connection: mysql.Connection;
  readonly #statementSeconds?: number;

  constructor({ address, socket, password = process.env.MYSQL_PWD, tls, statementSeconds, onLost }: Dial) {
    const { host, port, user, database, sslMode } = address;
    if (host.startsWith('/')) socket.connect(host);
    // mysql2 tells TLS of no IP address, so a certificate would be checked against "localhost". TLS also looks here.
    else Object.assign(socket.connect(port, host), { _host: host });
    this.#statementSeconds = statementSeconds;
    this.#connection = mysql.createConnection({
      ...{ host, port, user, database, password },
      stream: socket,
      // Tells the library that the link is private, as MySQL's default login needs it to be.
      socketPath: host.startsWith('/') ? host : undefined,
      ssl: tls && ({ ...tls, verifyIdentity: sslMode === 'verify-full' } as mysql.SslOptions),
      connectTimeout: 0,
      flags: ['-LOCAL_FILES'],
      rowsAsArray: true,
      supportBigNumbers: true,
      bigNumberStrings: true,
      dateStrings: true,
      jsonStrings: true,
      maxPreparedStatements: 16,
    });
    this.#connection.on('error', onLost);
  }

  async connect(): Promise<void> {
    const connection = this.#connection;
    const run = promisify<string, unknown>(connection.query.bind(connection));
    await promisify(connection.connect.bind(connection))().catch((error) => {
      // The library's advice names options of its own.
      throw /RSA public key/.test(error.message) ? needsTls() : error;
    });
    const seconds = this.#statementSeconds;
    // Only MariaDB reads the first comment, and only MySQL the second.
    const limit = seconds
      ? `/*M! , max_statement_time = ${seconds.toFixed(3)} */ /*!50708 , max_execution_time = ${Math.ceil(seconds * 1000)} */`
      : '';
    await run(`SET time_zone = '+00:00', autocommit = 1, sql_select_limit = 18446744073709551615 ${limit}`);
    await run('SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY');
  }

  async describe(query: string): Promise<SqlColumn[]> {
    return (await this.select(`SELECT * ${from(query)} LIMIT 0`, [])).columns;
  }

  async filter(query: string, key: SqlColumn[], ignoreCase: boolean): Promise<Filter> {
    const parts: Part[] = [];
    for (const column of key) parts.push(await this.#partOf(query, column, ignoreCase));
    const one = `(${parts.map(({ cell, value }) => `${cell} = ${value}`).join(' AND ')})`;
    return {
      most: Math.max(...SIZES),
      where(keys) {
        const length = SIZES.find((size) => size >= keys.length) ?? keys.length;
        const padded = Array.from({ length }, (_, place) => keys[place] ?? keys[0]);
        const [{ cell, value }] = parts;
        const sql = key.length > 1 ? padded.map(() => one).join(' OR ') : `${cell} IN (${padded.map(() => value)})`;
        return { sql, values: padded.flat() };
      },
    };
  }

  /** `execute` prepares the statement at the server, which takes only one, and binds the values there. */
  select(sql: string, values: unknown[]): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#connection.execute<mysql.RowDataPacket[][]>(sql, values as string[], (error, rows, fields) => {
        if (error) reject(error);
        else if (!Array.isArray(rows)) reject(new ColonnadeError('QUERY_FAILED', 'The query is not a SELECT.'));
        else resolve({ columns: fields.map(columnOf), rows: rows.map(rowReader(fields)) });
      });
    });
  }

  async *stream(query: string, key: SqlColumn[]) {
    // Under most collations, "a" and "A" would come in any order.
    const order = key.map((column) => (column.kind === 'text' ? `CAST(${nameOf(column)} AS BINARY)` : nameOf(column)));
    const sql = key.length > 0 ? `SELECT * ${from(query)} ORDER BY ${order}` : query;
    const rows: Readable = this.#connection.execute(sql).stream({ highWaterMark: 64 });
    let read: (row: unknown[]) => SqlRow = () => [];
    rows.once('fields', (fields) => {
      read = rowReader(fields ?? []);
    });
    let batch: SqlRow[] = [];
    for await (const row of rows) {
      batch.push(read(row));
      // With nothing more at hand, the batch shows that the server is still sending.
      if (rows.readableLength > 0 && batch.length * row.length < BATCH_CELLS) continue;
      yield batch;
      batch = [];
    }
    yield batch;
  }

  faultOf(error: unknown): Fault | undefined {
    const { code, errno, sqlMessage } = Object(error);
    if (code === 'HANDSHAKE_NO_SSL_SUPPORT') return 'no-tls';
    if (sqlMessage === undefined) return /AUTH|PASSWORD/.test(code) ? 'refused' : undefined;
    return FAULTS.find(([numbers]) => numbers.includes(errno))?.[1] ?? 'query';
  }

  end(): void {
    this.#connection.end(() => {});
  }

  /** The column stays bare where it can, and the value takes its type, so that its index serves. */
  async #partOf(query: string, column: SqlColumn, ignoreCase: boolean): Promise<Part> {
    const cell = nameOf(column);
    // As text, a number would be compared as a double, which cannot tell long IDs apart.
    if (column.kind === 'integer') return { cell, value: 'CAST(? AS DECIMAL(65))' };
    if (column.kind === 'decimal') return { cell, value: 'CAST(? AS DECIMAL(65, 20))' };
    if (column.kind === 'uuid' || column.kind === 'date') return { cell, value: '?' };
    if (column.kind !== 'text') return { cell: `CAST(${cell} AS CHAR)`, value: '?' };
    const sql = `SELECT CHARSET(MIN(${cell})), COLLATION(MIN(${cell})) ${from(query)} WHERE FALSE`;
    const [charset, collation] = (await this.select(sql, [])).rows[0].map((name) => mysql.escapeId(name, true));
    // Unconverted, one key that the column's character set cannot hold would fail the whole statement in MariaDB.
    const value = `CONVERT(? USING ${charset}) COLLATE ${collation}`;
    return { cell: ignoreCase && !collation.endsWith('_ci`') ? `LOWER(${cell})` : cell, value };
  }
}

interface Part {
  cell: string;
  value: string;
}

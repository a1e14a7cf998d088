// Throwaway PostgreSQL and MariaDB servers, each in a temporary folder and on a free port of loopback.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { findProgram } from './programs.ts';

export const DIALECTS = ['postgres', 'mysql'] as const;
type Dialect = (typeof DIALECTS)[number];

const HOST = '127.0.0.1';
const POSTGRES = '/usr/lib/postgresql';

/** Debian keeps these off an ordinary user's path. */
function program(name) {
  const versions = existsSync(POSTGRES) ? readdirSync(POSTGRES).map((version) => join(POSTGRES, version, 'bin')) : [];
  return [...versions, '/usr/sbin'].map((folder) => join(folder, name)).find(existsSync) ?? findProgram(name);
}

/** Neither server runs as root. */
const nobody = (flag) => Number(execFileSync('id', [flag, 'nobody']));
const owner = () => (process.getuid() === 0 ? { uid: nobody('-u'), gid: nobody('-g') } : undefined);

const MARIADB = ['--no-defaults', '--datadir=./data', '--innodb-log-file-size=8M', '--innodb-buffer-pool-size=32M'];
const inFolder = (flags, folder) => flags.map((flag) => flag.replace('=./', `=${folder}/`));

const SERVERS = {
  postgres: {
    server: 'postgres',
    package: 'postgresql',
    stopSignal: 'SIGQUIT',
    init: () => [
      'initdb',
      ...'-D data -U colonnade --pwfile password -A scram-sha-256 -E UTF8 --locale C --no-sync'.split(' '),
    ],
    flags: ({ folder, port, tls }) => [
      ...['-D', 'data', '-h', HOST, '-p', port, '-k', folder, '-F', '-c', 'TimeZone=Asia/Tokyo'],
      ...(tls ? ['-l', '-c', `ssl_cert_file=${folder}/cert.pem`, '-c', `ssl_key_file=${folder}/key.pem`] : []),
    ],
    database: 'postgres',
    async run({ port, password, database }, sql, values) {
      const client = new pg.Client({ host: HOST, port, user: 'colonnade', password, database, ssl: false });
      await client.on('error', () => {}).connect();
      const results = await client.query(sql, values).finally(() => client.end());
      return [results].flat().at(-1).rows;
    },
  },
  mysql: {
    server: 'mariadbd',
    package: 'mariadb-server',
    stopSignal: 'SIGKILL',
    init: ({ folder }) => ['mariadb-install-db', ...inFolder([...MARIADB, '--tmpdir=./', '--skip-test-db'], folder)],
    flags: ({ folder, port, tls }) =>
      inFolder(
        [
          ...MARIADB,
          ...[`--bind-address=${HOST}`, `--port=${port}`, '--socket=./socket', '--tmpdir=./', '--skip-name-resolve'],
          ...['--init-file=./init.sql', '--character-set-server=utf8mb4', '--default-time-zone=+09:00'],
          ...(tls ? ['--ssl-cert=./cert.pem', '--ssl-key=./key.pem'] : ['--skip-ssl']),
        ],
        folder,
      ),
    database: 'colonnade',
    async run({ port, password, database }, sql, values) {
      const settings = { host: HOST, port, user: 'colonnade', password, database, multipleStatements: true };
      const connection = await mysql.createConnection(settings);
      connection.on('error', () => {});
      return (await connection.query(sql, values).finally(() => connection.end()))[0];
    },
  },
};

async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Its one account may do anything. Its time zone is nine hours from UTC, so that a reader's mistake shows. */
class TestDatabase {
  /** It needs no escape in a URL, so a search for it finds any leak. */
  readonly password = `pw${randomBytes(12).toString('hex')}`;
  readonly database: string;
  folder = '';
  port = 0;
  #child;

  /** With `tls`, it also speaks TLS, with that certificate. */
  constructor(
    readonly dialect: Dialect,
    public tls?: { cert: string; key: string },
  ) {
    this.database = SERVERS[dialect].database;
  }

  get url(): string {
    return `${this.dialect}://colonnade:${this.password}@${HOST}:${this.port}/${this.database}`;
  }

  /** Runs statements on a connection of their own, and gives a SELECT's rows. Values stand for `$1` or `?`. */
  sql(text: string, values?: unknown[]) {
    return SERVERS[this.dialect].run(this, text, values);
  }

  /** Adds objects as rows. */
  async insert(table: string, rows: object[]) {
    const names = Object.keys(rows[0]);
    const size = Math.floor(30_000 / names.length);
    for (let start = 0; start < rows.length; start += size) {
      const some = rows.slice(start, start + size);
      let marks = 0;
      const tuples = some.map(() => `(${names.map(() => (this.dialect === 'mysql' ? '?' : `$${++marks}`))})`);
      const columns = names.map((name) => (this.dialect === 'mysql' ? `\`${name}\`` : `"${name}"`));
      const values = some.flatMap((row) => names.map((name) => row[name]));
      await this.sql(`INSERT INTO ${table} (${columns}) VALUES ${tuples}`, values);
    }
  }

  /** After `halt`, it comes back on the same port with the same rows. */
  async start() {
    if (!this.folder) await this.#create();
    const { server, flags } = SERVERS[this.dialect];
    const options = { cwd: this.folder, stdio: ['ignore', 'ignore', 'pipe'], ...owner() };
    const child = spawn(program(server), flags(this).map(String), options);
    this.#child = child;
    let log = '';
    child.stderr.on('data', (text) => {
      log = (log + text).slice(-4000);
    });
    while (!(await this.sql('SELECT 1').catch(() => false))) {
      if (child.exitCode !== null || child.signalCode) throw new Error(`${server} did not start:\n${log}`);
      await sleep(50);
    }
    return this;
  }

  /** Ends the server as a crash would. */
  async halt() {
    const child = this.#child;
    if (!child || child.exitCode !== null || child.signalCode) return;
    child.kill(SERVERS[this.dialect].stopSignal);
    await once(child, 'exit');
  }

  async stop() {
    await this.halt();
    if (this.folder) rmSync(this.folder, { recursive: true, force: true });
  }

  async #create() {
    const ids = owner();
    this.folder = mkdtempSync(join(tmpdir(), 'colonnade-sql-'));
    this.port = await freePort();
    const account = `colonnade@'${HOST}'`;
    const files = {
      password: this.password,
      'init.sql': `CREATE DATABASE IF NOT EXISTS colonnade;
        CREATE USER IF NOT EXISTS ${account} IDENTIFIED BY '${this.password}';
        GRANT ALL ON *.* TO ${account} WITH GRANT OPTION;\n`,
      ...(this.tls && { 'cert.pem': this.tls.cert, 'key.pem': this.tls.key }),
    };
    for (const [name, text] of Object.entries(files)) writeFileSync(join(this.folder, name), text, { mode: 0o600 });
    if (ids) for (const name of ['', ...Object.keys(files)]) chownSync(join(this.folder, name), ids.uid, ids.gid);
    const [name, ...flags] = SERVERS[this.dialect].init(this);
    await promisify(execFile)(program(name), flags, { cwd: this.folder, ...ids });
  }
}

/**
 * A server for the tests of the file or the `describe` that calls this. `prepare` fills it. Where the server is not
 * installed, those tests are skipped with a message.
 */
export function useDatabase(dialect: Dialect, prepare?: (database: TestDatabase) => unknown, tls?): TestDatabase {
  const database = new TestDatabase(dialect, tls);
  const installed = program(SERVERS[dialect].server) !== undefined;
  beforeAll(async () => {
    if (!installed) return;
    await database.start();
    await prepare?.(database);
  });
  beforeEach((context) => (installed ? undefined : context.skip(`Install ${SERVERS[dialect].package}.`)));
  afterAll(() => database.stop());
  return database;
}

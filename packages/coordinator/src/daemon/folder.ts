import { randomUUID, X509Certificate } from 'node:crypto';
import type { Job } from '@colonnade/protocol';
import type { Invitation } from '@colonnade/protocol/api';
import { makeCertificate } from '@colonnade/service/certificate';
import {
  createDatabase,
  createFolder,
  type Database,
  hashOf,
  JOBS_TABLE,
  JobTable,
  type Overrides,
  openDatabase,
  readConfig,
  readTls,
  TOKENS_TABLE,
  Tokens,
  writeAdminToken,
  writeConfig,
  writeTls,
} from '@colonnade/service/folder';
import { CoordinatorConfig } from './config.ts';
import { Roster } from './roster.ts';

const MIGRATIONS = [
  `${TOKENS_TABLE}${JOBS_TABLE}
  CREATE TABLE parties (
    name TEXT PRIMARY KEY, state TEXT NOT NULL, since TEXT NOT NULL,
    publicKey TEXT, invitationHash TEXT, invitationExpiresAt TEXT
  );
  CREATE TABLE idempotency (hash TEXT PRIMARY KEY, job TEXT NOT NULL);`,
];

interface CoordinatorSetup {
  /** Names and addresses, beside loopback, for the certificate that is made. */
  hosts?: string[];
  /** The operator's own certificate and key, which are copied in. */
  tlsCert?: string;
  tlsKey?: string;
}

/** A coordinator's folder. Commands and the running service may have it open at once. */
export class CoordinatorFolder {
  readonly database: Database;
  readonly config: CoordinatorConfig;
  readonly tokens: Tokens;
  readonly roster: Roster;
  readonly jobs: JobTable<Job>;

  static async create(path: string, setup: CoordinatorSetup = {}): Promise<CoordinatorFolder> {
    const tls = setup.tlsCert || setup.tlsKey ? readTls('.', setup) : await makeCertificate(setup.hosts);
    createFolder(path);
    writeTls(path, tls);
    writeConfig(path, { listen: CoordinatorConfig.parse({}).listen });
    createDatabase(path, 'coordinator', MIGRATIONS);
    const folder = new CoordinatorFolder(path);
    writeAdminToken(path, folder.tokens);
    return folder;
  }

  constructor(
    readonly path: string,
    settings?: Overrides,
  ) {
    this.database = openDatabase(path, 'coordinator', MIGRATIONS);
    this.config = readConfig(CoordinatorConfig, path, settings);
    this.tokens = new Tokens(this.database);
    this.roster = new Roster(this.database);
    this.jobs = new JobTable(this.database);
  }

  invite({ party, url, hours }: { party: string; url: string; hours: number }): Invitation {
    // The server's own certificate alone, without those of its issuers.
    const certificate = new X509Certificate(readTls(this.path, this.config).cert).toString();
    const expiresAt = new Date(Date.now() + hours * 3_600_000).toISOString();
    const secret = this.roster.invite(party, expiresAt, this.config.maxParties);
    return { version: 1, party, url, certificate, secret, expiresAt };
  }

  /** The job ID that a token's idempotency key stands for. It is stored before its job, so a crash cannot make two. */
  jobIdFor(token: string, key: string): string {
    const hash = hashOf(`${token} ${key}`);
    const known = this.database.get<{ job: string }>('SELECT job FROM idempotency WHERE hash = ?', hash);
    if (known) return known.job;
    const id = randomUUID();
    this.database.run('INSERT INTO idempotency VALUES (?, ?)', hash, id);
    return id;
  }

  close(): void {
    this.database.close();
  }
}

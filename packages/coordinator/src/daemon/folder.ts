import { randomUUID, X509Certificate } from 'node:crypto';
import { ColonnadeError } from '@colonnade/protocol';
import { CoordinatorUrl, type Invitation, type InvitationRequest } from '@colonnade/protocol/api';
import { makeCertificate } from '@colonnade/service/certificate';
import * as store from '@colonnade/service/folder';
import { authoritiesIn } from '@colonnade/service/pin';
import * as z from 'zod';
import { DEFAULT_SETTINGS as defaults } from '../settings.ts';
import { AuditedJobs } from './audited-jobs.ts';
import { Roster } from './roster.ts';

export const CoordinatorConfig = store.ServiceConfig.extend({
  listen: store.address.default('127.0.0.1:7400'),
  tlsCert: z.string().min(1).default(store.TLS_FILES.tlsCert),
  tlsKey: z.string().min(1).default(store.TLS_FILES.tlsKey),
  publicUrl: store.list(CoordinatorUrl.transform((url) => new URL(url).origin)).optional(),
  plainHttp: store.toggle.default(false),
  heartbeatSeconds: store.seconds(defaults.heartbeatSeconds, 0.01),
  silenceSeconds: store.seconds(defaults.silenceSeconds),
  resumeWaitSeconds: store.seconds(defaults.resumeWaitSeconds),
  approvalWaitSeconds: store.seconds(defaults.approvalWaitSeconds, 0.01),
  checkpointSeconds: store.seconds(defaults.checkpointSeconds),
  maxRunningJobs: store.count(defaults.maxRunningJobs),
  maxOpenJobs: store.count(500),
  maxParties: store.count(256),
  maxSessions: store.count(defaults.maxSessions),
  maxQueuedBytes: store.count(defaults.maxQueuedBytes),
  maxEventStreams: store.count(256),
})
  .refine((config) => config.silenceSeconds >= 2 * config.heartbeatSeconds, {
    path: ['silenceSeconds'],
    error: 'must be at least twice heartbeatSeconds',
  })
  .refine((config) => !config.plainHttp || config.publicUrl?.length, {
    path: ['plainHttp'],
    error: 'is for a coordinator behind a load balancer, which needs publicUrl',
  });
export type CoordinatorConfig = z.infer<typeof CoordinatorConfig>;

const MIGRATIONS = [
  `${store.TOKENS_TABLE}${store.JOBS_TABLE}
  CREATE TABLE parties (
    name TEXT PRIMARY KEY, state TEXT NOT NULL, since TEXT NOT NULL,
    publicKey TEXT, invitationHash TEXT, invitationExpiresAt TEXT
  );
  CREATE TABLE idempotency (hash TEXT PRIMARY KEY, job TEXT NOT NULL);`,
  store.TOKEN_LIMITS,
  store.chainAuditLog,
  `${store.ENDED_JOBS_INDEX}
  CREATE INDEX idempotencyByJob ON idempotency (job);
  CREATE TABLE deletedSuccesses (hash TEXT PRIMARY KEY, attempt INTEGER NOT NULL) WITHOUT ROWID;`,
];

/** Stands for a deleted job in the table of idempotency keys. */
const DELETED = '';

interface CoordinatorSetup {
  /** Names and addresses, beside loopback, for the certificate that is made. */
  hosts?: string[];
  /** The operator's own certificate and key, which are copied in. */
  tlsCert?: string;
  tlsKey?: string;
}

/** A coordinator's folder. Commands and the running service may have it open at once. */
export class CoordinatorFolder {
  readonly database: store.Database;
  readonly config: CoordinatorConfig;
  readonly audit: store.AuditLog;
  readonly tokens: store.Tokens;
  readonly roster: Roster;
  readonly jobs: AuditedJobs;

  static async create(path: string, setup: CoordinatorSetup = {}): Promise<CoordinatorFolder> {
    const tls = setup.tlsCert || setup.tlsKey ? store.readTls('.', setup) : await makeCertificate(setup.hosts);
    store.createFolder(path);
    store.writeTls(path, tls);
    store.writeConfig(path, { listen: CoordinatorConfig.parse({}).listen });
    store.createDatabase(path, 'coordinator', MIGRATIONS);
    const folder = new CoordinatorFolder(path);
    store.writeAdminToken(path, folder.tokens);
    return folder;
  }

  constructor(
    readonly path: string,
    settings?: store.Overrides,
  ) {
    this.database = store.openDatabase(path, 'coordinator', MIGRATIONS);
    this.config = store.readConfig(CoordinatorConfig, path, settings);
    this.audit = new store.AuditLog(this.database);
    this.tokens = new store.Tokens(this.database, 'coordinator', this.audit);
    this.roster = new Roster(this.database, this.audit);
    this.jobs = new AuditedJobs(this.database, this.audit);
  }

  invite({ party, url, hours, authority }: InvitationRequest, actor = store.COMMAND_LINE): Invitation {
    const trust: Pick<Invitation, 'trust' | 'certificate'> =
      authority === undefined ? this.#pin() : this.#vouch(url, authority);
    const expiresAt = new Date(Date.now() + hours * 3_600_000).toISOString();
    const secret = this.database.transaction(() => {
      this.audit.record(actor, 'party.invited', party, { url, trust: trust.trust ?? 'pinned', expiresAt });
      return this.roster.invite(party, expiresAt, this.config.maxParties);
    });
    return { version: 1, party, url, ...trust, secret, expiresAt };
  }

  /** The job ID that a token's idempotency key stands for. It is stored before its job, so a crash cannot make two. */
  jobIdFor(token: string, key: string): string {
    const hash = store.hashOf(`${token} ${key}`);
    const known = this.database.get<{ job: string }>('SELECT job FROM idempotency WHERE hash = ?', hash);
    if (known?.job === DELETED) throw new ColonnadeError('JOB_DELETED');
    if (known) return known.job;
    const id = randomUUID();
    this.database.run('INSERT INTO idempotency VALUES (?, ?)', hash, id);
    return id;
  }

  /** Its idempotency key stays used, so that a late retry trains nothing, and no second job gets the model's ID. */
  deleteJob(id: string, actor: string): void {
    const { database } = this;
    database.transaction(() => {
      const { state, attempt, parties } = this.jobs.delete(id);
      this.audit.record(actor, 'job.deleted', id);
      database.run('UPDATE idempotency SET job = ? WHERE job = ?', DELETED, id);
      // A party that has been away since it was done must still hear that its part counts.
      for (const { name } of state === 'succeeded' ? parties : []) {
        database.run('INSERT OR IGNORE INTO deletedSuccesses VALUES (?, ?)', store.hashOf(`${id} ${name}`), attempt);
      }
    });
  }

  deletedSuccess(id: string, party: string): number | undefined {
    const sql = 'SELECT attempt FROM deletedSuccesses WHERE hash = ?';
    return this.database.get<{ attempt: number }>(sql, store.hashOf(`${id} ${party}`))?.attempt;
  }

  /** Returns the files outside the folder that the settings name. */
  backUp(out: string): Promise<string[]> {
    this.database.checkWhole();
    this.audit.record(store.COMMAND_LINE, 'backup.started', 'coordinator');
    return store.backUp(this.database, out);
  }

  close(): void {
    this.database.close();
  }

  #pin(): Pick<Invitation, 'certificate'> {
    if (this.config.plainHttp) {
      throw new ColonnadeError('BAD_OPTION', 'Under plainHttp the coordinator has no certificate to pin.', {
        remedy: "Give --authority, with the authority that issues the load balancer's certificate.",
      });
    }
    // The server's own certificate alone, without those of its issuers.
    return { certificate: new X509Certificate(store.readTls(this.path, this.config).cert).toString() };
  }

  #vouch(url: string, authority: string): Pick<Invitation, 'trust' | 'certificate'> {
    if (!this.config.publicUrl?.includes(new URL(url).origin)) {
      throw new ColonnadeError('BAD_OPTION', `With an authority, ${url} must be the coordinator's publicUrl.`, {
        remedy: 'Check the URL, or set publicUrl in config.json and restart the coordinator.',
      });
    }
    return authority === 'system'
      ? { trust: 'system', certificate: '' }
      : { trust: 'authority', certificate: authoritiesIn(authority) };
  }
}

import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Card } from '@colonnade/privacy';
import { ColonnadeError, MAX_LOCAL_WORKERS } from '@colonnade/protocol';
import { CoordinatorTrust, CoordinatorUrl, Invitation } from '@colonnade/protocol/api';
import { makeCertificate } from '@colonnade/service/certificate';
import * as store from '@colonnade/service/folder';
import { proxyFor } from '@colonnade/service/network';
import * as z from 'zod';
import type { Dialling } from '../runtime/connection.ts';
import { tlsOf } from '../runtime/way.ts';
import { Connections, ConnectionsSetting } from './connections.ts';
import { Aliases } from './records/aliases.ts';
import { Approvals } from './records/approvals.ts';
import { Audit } from './records/audit.ts';
import { Checkpoints } from './records/checkpoints.ts';
import { Datasets } from './records/datasets.ts';
import { DeletedJobs } from './records/deleted-jobs.ts';
import { Draws } from './records/draws.ts';
import { Exposures } from './records/exposures.ts';
import { JobFiles } from './records/job-files.ts';
import type { JobRecord } from './records/job-record.ts';
import { MIGRATIONS } from './records/migrations.ts';
import { Models } from './records/models.ts';
import { OwnKeys } from './records/own-keys.ts';
import { Partners } from './records/partners.ts';
import { Sources } from './records/sources.ts';
import { StandingPolicy } from './records/standing-policy.ts';
import { Usage } from './records/usage.ts';

export { readCardFile } from './records/own-keys.ts';

export const PartyConfig = store.ServiceConfig.extend({
  listen: store.address.default('127.0.0.1:7401'),
  coordinator: CoordinatorUrl,
  connections: ConnectionsSetting,
  coordinatorTrust: CoordinatorTrust.default('pinned'),
  certificateCheckSeconds: store.seconds(3600, 0.1),
  proxy: z.string().min(1).optional(),
  proxyPasswordFile: z.string().min(1).optional(),
  maxRunningJobs: store.count(2),
  maxSessions: store.count(16),
  maxUploadBytes: store.count(4 * 2 ** 30),
  workers: store.numeric(z.number().int().min(1).max(MAX_LOCAL_WORKERS)).optional(),
  workerListen: store.address.optional(),
  workerWaitSeconds: store.seconds(600, 0.01),
  scoringWaitSeconds: store.seconds(120, 0.01),
  sessionIdleSeconds: store.seconds(600),
});
export type PartyConfig = z.infer<typeof PartyConfig>;

const FILES = {
  certificate: 'coordinator.pem',
  invitation: 'invitation.json',
  datasets: 'datasets',
};

/** A party's folder. Commands and the running service may have it open at once. */
export class PartyFolder {
  readonly database: store.Database;
  readonly config: PartyConfig;
  readonly connections: Connections;
  readonly card: Card;
  readonly audit: Audit;
  readonly tokens: store.Tokens;
  readonly partners: Partners;
  readonly datasets: Datasets;
  readonly jobs: store.JobTable<JobRecord>;
  readonly deletedJobs: DeletedJobs;
  readonly checkpoints: Checkpoints;
  readonly models: Models;
  readonly sources: Sources;
  readonly aliases: Aliases;
  readonly jobFiles: JobFiles;
  readonly policy: StandingPolicy;
  readonly usage: Usage;
  readonly approvals: Approvals;
  readonly exposures: Exposures;
  readonly #keys: OwnKeys;

  /** With `hosts`, the party's own API gets a certificate for them, and speaks TLS. */
  static async create(path: string, invitation: Invitation, hosts?: string[]): Promise<PartyFolder> {
    checkUsable(invitation);
    const tls = hosts && (await makeCertificate(hosts));
    store.createFolder(path);
    mkdirSync(join(path, FILES.datasets), { mode: 0o700 });
    new OwnKeys(path).create(invitation.party);
    if (tls) store.writeTls(path, tls);
    storeInvitation(path, invitation, {
      listen: PartyConfig.shape.listen.parse(undefined),
      ...(tls && store.TLS_FILES),
    });
    store.createDatabase(path, 'party', MIGRATIONS);
    const folder = new PartyFolder(path);
    store.writeAdminToken(path, folder.tokens);
    return folder;
  }

  constructor(
    readonly path: string,
    settings?: store.Overrides,
  ) {
    const database = store.openDatabase(path, 'party', MIGRATIONS);
    const audit = new Audit(database);
    this.database = database;
    this.audit = audit;
    this.config = store.readConfig(PartyConfig, path, settings);
    this.connections = new Connections(path, this.config.connections);
    this.#keys = new OwnKeys(path);
    this.card = this.#keys.card(audit);
    this.tokens = new store.Tokens(database, 'party', audit);
    this.partners = new Partners(database, audit, this.card);
    const draws = new Draws(database, audit, () => this.#keys.all().map((key) => key.toJSON().secretKey));
    this.datasets = new Datasets(database, audit, draws, resolve(path, FILES.datasets), this.config, (...upload) =>
      this.sources.checkUpload(...upload),
    );
    this.jobs = new store.JobTable(database);
    this.deletedJobs = new DeletedJobs(database);
    this.checkpoints = new Checkpoints(database);
    this.models = new Models(database, audit);
    this.sources = new Sources(this);
    this.aliases = new Aliases(database, audit);
    this.jobFiles = new JobFiles(database, audit);
    this.policy = new StandingPolicy(database, audit, this.models, this.partners);
    this.usage = new Usage(database);
    this.approvals = new Approvals(database);
    this.exposures = new Exposures(database, this.card.name);
  }

  dialling(): Dialling {
    const invitation = join(this.path, FILES.invitation);
    const { coordinator: url, coordinatorTrust: trust, proxy, proxyPasswordFile: file } = this.config;
    const password = file && store.readText(resolve(this.path, file)).replace(/\r?\n$/, '');
    const pem = join(this.path, FILES.certificate);
    const certificate = trust === 'system' ? '' : store.readText(pem);
    store.fromFile(pem, () => tlsOf({ trust, certificate }));
    return {
      url,
      trust,
      certificate,
      proxy: proxyFor(new URL(url), { proxy, password }),
      name: this.card.name,
      identity: this.#keys.identity(),
      invitation: existsSync(invitation) ? readInvitation(invitation).secret : undefined,
      capacity: this.config.maxRunningJobs,
    };
  }

  /** Whether config.json holds the proxy's password, and others than its owner may read it. */
  showsProxyPassword(): boolean {
    const login = /(?:^|\/\/)[^/]*:[^/]+@/.test(String(store.readConfigFile(this.path).proxy));
    return login && (store.configMode(this.path) & 0o044) !== 0;
  }

  /** Takes a new invitation, with the address and certificate in it, and keeps all else. */
  rejoin(invitation: Invitation): void {
    this.#checkOwn(invitation);
    storeInvitation(this.path, invitation, store.readConfigFile(this.path));
    this.audit.record(store.COMMAND_LINE, 'coordinator.changed', invitation.url, { trust: invitation.trust });
  }

  /** Replaces the party's key, and returns its new card. The coordinator admits that key by the invitation alone. */
  rekey(invitation: Invitation): Card {
    this.#checkOwn(invitation);
    // The key comes first, so that no crash leaves the invitation to be spent on the old one.
    this.database.transaction(() => this.#keys.replace());
    const card = this.#keys.card(this.audit);
    this.rejoin(invitation);
    return card;
  }

  /** Returns the files outside the folder that the settings name. */
  backUp(out: string): Promise<string[]> {
    this.database.checkWhole();
    // Recorded first, so that the copy holds the entry too.
    this.audit.record(store.COMMAND_LINE, 'backup.started', this.card.name);
    return store.backUp(this.database, out, { [FILES.datasets]: () => this.datasets.files() });
  }

  /** Removes the invitation with this secret, once it has been used. A newer one stays. */
  forgetInvitation(secret?: string): void {
    const path = join(this.path, FILES.invitation);
    if (existsSync(path) && readInvitation(path).secret === secret) rmSync(path);
  }

  close(): void {
    if (!this.audit.flush()) this.database.reserve.lend(() => this.audit.flush());
    this.usage.settle();
    this.database.close();
  }

  #checkOwn(invitation: Invitation): void {
    checkUsable(invitation);
    if (invitation.party === this.card.name) return;
    throw new ColonnadeError('BAD_SERVICE_FILE', `The invitation is for ${invitation.party}, not ${this.card.name}.`);
  }
}

export function readInvitation(path: string): Invitation {
  const invitation = store.readDocument(path, Invitation, 'invitation');
  store.fromFile(path, () => tlsOf(invitation));
  return invitation;
}

function checkUsable({ expiresAt, ...way }: Invitation): void {
  tlsOf(way);
  if (Date.parse(expiresAt) > Date.now()) return;
  throw new ColonnadeError('INVITATION_REFUSED', `The invitation expired at ${expiresAt}.`, {
    remedy: "Ask the coordinator's operator for a new one.",
  });
}

function storeInvitation(path: string, invitation: Invitation, settings: store.Overrides): void {
  store.writeDurably(join(path, FILES.invitation), invitation, store.SECRET);
  store.writeDurably(join(path, FILES.certificate), invitation.certificate, store.PUBLIC);
  store.writeConfig(path, { ...settings, coordinator: invitation.url, coordinatorTrust: invitation.trust });
}

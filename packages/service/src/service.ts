import { rmSync, statfsSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { Server as TlsServer } from 'node:tls';
import { COMMON_ROUTES } from '@colonnade/protocol/api';
import { ColonnadeError } from '@colonnade/protocol/errors';
import { type AuditLog, exportOf } from './audit/audit-log.ts';
import { Refusals } from './audit/refusals.ts';
import type { Overrides, ServiceConfig } from './folder/config.ts';
import { type Database, lockFolder } from './folder/database.ts';
import { PUBLIC, writeDurably } from './folder/files.ts';
import { readTls, type ServiceKind, URL_FILE } from './folder/folder.ts';
import { fits } from './folder/full-disk.ts';
import type { Tokens } from './folder/tokens.ts';
import { Api } from './http/api.ts';
import type { Handlers } from './http/handlers.ts';
import type { Pages } from './http/pages.ts';
import { sendProblem } from './http/problem.ts';
import { createLog, type Log, standardOutput } from './log.ts';
import { Metrics } from './metrics.ts';
import type { TlsPair } from './tls/certificate.ts';
import { ServedCertificate } from './tls/renewal.ts';

/** How often a service looks for what a command has changed in its folder. */
const POLL_MS = 250;

export interface StartOptions {
  /** Settings that win over the file and the environment. */
  settings?: Overrides;
  pages?: Pages;
  /** Takes the log's lines. By default standard output does. */
  logTo?: { write(line: string): void };
}

export interface RunningService {
  url: string;
  /** Rejects if the service finds that it cannot go on. It must still be closed. */
  failed: Promise<never>;
  fail(error: unknown): void;
  close(): Promise<void>;
}

interface Parts {
  kind: ServiceKind;
  folder: { path: string; database: Database; tokens: Tokens; audit: AuditLog; close(): void };
  config: ServiceConfig;
  tls?: TlsPair;
}

/** What both daemons do around their own work: lock the folder, serve, look for changes, and wind down in order. */
export class Service {
  readonly log: Log;
  readonly metrics = new Metrics();
  readonly api: Api;
  readonly refusals: Refusals;
  #reject: (error: ColonnadeError) => void = () => {};
  readonly #failed = new Promise<never>((_, reject) => {
    this.#reject = reject;
  });
  readonly #cleanUps: (() => unknown)[] = [];
  #closing: Promise<void> | undefined;

  /** Runs `build`, which ends by serving, and undoes all that it did if it throws. */
  static async start(
    parts: Parts,
    options: StartOptions,
    build: (service: Service) => Promise<string>,
  ): Promise<RunningService> {
    const service = new Service(parts, options);
    try {
      // The lock is the last thing to go.
      service.#cleanUps.unshift(lockFolder(parts.folder.path));
      parts.folder.database.checkWhole();
      service.onClose(() => service.refusals.recordAll());
      service.poll(() => service.refusals.recordDue());
      service.onClose(() => service.api.close());
      service.#followCertificate();
      service.#keepFolder();
      const url = await build(service);
      const urlFile = join(parts.folder.path, URL_FILE);
      const writeUrl = () => writeDurably(urlFile, `${url}\n`, PUBLIC);
      // Only commands need it, so a disk without even the reserve's room does not keep the service from scoring.
      fits(() => parts.folder.database.reserve.cover(writeUrl));
      service.onClose(() => rmSync(urlFile, { force: true }));
      service.log.info({ url }, 'listening');
      return {
        url,
        failed: service.#failed,
        fail: service.fail,
        close: () => service.#close().then(() => service.log.info('stopped')),
      };
    } catch (error) {
      await service.#close();
      throw error;
    }
  }

  private constructor(
    private readonly parts: Parts,
    { pages, logTo = standardOutput() }: StartOptions,
  ) {
    const { kind, folder, config, tls } = parts;
    const { metrics } = this;
    this.log = createLog(kind, config.logLevel, logTo);
    this.refusals = new Refusals(folder.audit, this.log);
    this.api = new Api({
      title: `Colonnade ${kind}`,
      config,
      tls,
      tokens: folder.tokens,
      log: this.log,
      metrics,
      pages,
      refusals: this.refusals,
      settle: () => folder.database.scrubbed(),
    });
    this.#failed.catch(() => {});
    this.onClose(() => folder.close());
  }

  /** Logs why the service cannot go on, and tells whoever started it. */
  readonly fail = (error: unknown): void => {
    this.log.error({ error }, 'cannot go on');
    this.#reject(ColonnadeError.from(error).redacted());
  };

  /** Steps run last first. */
  onClose(step: () => unknown): void {
    this.#cleanUps.push(step);
  }

  poll(look: () => void): void {
    // A lasting failure, such as a full disk, is logged once.
    let lastCode: string | undefined;
    const timer = setInterval(() => {
      try {
        look();
        lastCode = undefined;
      } catch (error) {
        const { code } = ColonnadeError.from(error);
        if (code !== lastCode) this.log.error({ error }, 'upkeep failed');
        lastCode = code;
      }
    }, POLL_MS);
    this.onClose(() => clearInterval(timer));
  }

  /** The handlers that both services share. `fault` says why the service is not ready. */
  commonHandlers(fault?: () => ColonnadeError | undefined): Handlers<typeof COMMON_ROUTES> {
    const { tokens, audit } = this.parts.folder;
    const { registry } = this.metrics;
    return {
      health: () => ({ status: 'ok' }),
      ready: ({ reply }) => {
        const error = fault?.();
        if (error) sendProblem(reply, error.redacted(), 503);
        return { status: 'ready' };
      },
      metrics: ({ reply }) => {
        reply.type(registry.contentType);
        return registry.metrics();
      },
      me: ({ caller }) => ({ ...caller, service: this.parts.kind }),
      listTokens: () => ({ tokens: tokens.list() }),
      createToken: ({ body, actor }) => tokens.create(body, actor),
      revokeToken: ({ params, actor }) => tokens.revoke(params.name, actor),
      audit: ({ query }) => {
        this.refusals.recordDue();
        const { rows, next } = audit.page(query);
        return { entries: rows, next };
      },
      exportAudit: ({ query, reply }) => {
        this.refusals.recordDue();
        reply.type(COMMON_ROUTES.exportAudit.produces);
        return Readable.from(exportOf(audit, query.after), { objectMode: false });
      },
    };
  }

  #followCertificate(): void {
    const { folder, config, tls } = this.parts;
    const { server } = this.api;
    if (!tls || !(server instanceof TlsServer)) return;
    const served = new ServedCertificate(server, tls, () => readTls(folder.path, config), this.log);
    this.metrics.expiry('certificate', "the service's own certificate", () => served.expiresAt);
    this.poll(() => served.look());
  }

  #keepFolder(): void {
    const { path, database } = this.parts.folder;
    database.reserve.keep();
    this.poll(() => {
      database.reserve.keep();
      database.scrub();
    });
    this.metrics.gauge('free_disk_bytes', "Room on the disk of the service's folder", () => {
      const { bavail, bsize } = statfsSync(path);
      return bavail * bsize;
    });
  }

  #close(): Promise<void> {
    this.#closing ??= (async () => {
      this.api.refuseRequests();
      for (const step of this.#cleanUps.toReversed()) {
        await (async () => step())().catch((error) => this.log.error({ error }, 'a step of the shutdown failed'));
      }
    })();
    return this.#closing;
  }
}

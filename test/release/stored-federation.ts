import { X509Certificate } from 'node:crypto';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { CoordinatorClient, PartyClient } from '../../packages/colonnade/src/library.entry.ts';
import { Daemon } from '../../packages/colonnade/src/services/testing/daemon.ts';
import { until } from '../../packages/colonnade/src/services/testing/until.ts';
import { start } from '../federation/command.ts';
import { fixture, loadDump } from './fixtures.ts';

export const PARTIES = ['bank', 'shop'];

/** Today's services, as processes, on a copy of the folders `hub`, `bank` and `shop` that a release stored. */
export class StoredFederation {
  readonly #root = mkdtempSync(join(tmpdir(), 'colonnade-'));
  readonly #daemons: Daemon[] = [];
  readonly parties: Record<string, PartyClient> = {};
  readonly access: Record<string, { url: string; token: string }> = {};
  coordinator: CoordinatorClient;

  constructor(private readonly folders: string) {}

  path(...names) {
    return join(this.#root, ...names);
  }

  /** `edit` may change the dump of the coordinator's database. */
  async start(edit?: (sql: string) => string) {
    cpSync(fixture(this.folders), this.#root, { recursive: true });
    const certificate = await this.#certificate();
    const hub = await this.#serve('coordinator', 'hub', {}, edit);
    this.coordinator = new CoordinatorClient({ ...hub, certificate });
    const connect = async (name) => {
      this.access[name] = await this.#serve('party', name, { coordinator: hub.url });
      this.parties[name] = new PartyClient(this.access[name]);
      await until(() => this.parties[name].isReady());
    };
    await Promise.all(PARTIES.map(connect));
  }

  async close() {
    await Promise.all(this.#daemons.map((daemon) => daemon.stop('SIGKILL')));
    rmSync(this.#root, { recursive: true, force: true });
  }

  async #serve(kind, name, settings, edit?) {
    loadDump(this.path(name), kind, edit);
    const daemon = new Daemon(kind, this.path(name), settings, true);
    this.#daemons.push(daemon);
    await daemon.start();
    return { url: daemon.url, token: daemon.token };
  }

  /** The stored certificate serves while it is valid. After that it is replaced, as an operator would. */
  async #certificate() {
    const path = this.path('hub', 'cert.pem');
    if (!existsSync(path) || !lastsAnHour(new X509Certificate(readFileSync(path)))) {
      expect(await start(['coordinator', 'init', this.path('spare')]).ended).toMatchObject({ status: 0 });
      for (const file of ['cert.pem', 'key.pem']) cpSync(this.path('spare', file), this.path('hub', file));
      for (const name of PARTIES) cpSync(path, this.path(name, 'coordinator.pem'));
    }
    return readFileSync(path, 'utf8');
  }
}

const lastsAnHour = ({ validFrom, validTo }) =>
  Date.parse(validFrom) < Date.now() && Date.now() + 3_600_000 < Date.parse(validTo);

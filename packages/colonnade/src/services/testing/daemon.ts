import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { RunningService } from '@colonnade/service';
import type { ServiceKind } from '@colonnade/service/folder';

const COMMAND = fileURLToPath(new URL(`${BUILT_FILES}cli.js`, import.meta.url));

/** The services pin their certificates, and extra authorities would only slow their start. */
export const ENVIRONMENT = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };

/** One service under test, in a process of its own or in this one. It keeps its port when it starts again. */
export class Daemon {
  url = '';
  /** All that it has logged, over all its lives. */
  log = '';
  /** The exit status of its latest process. */
  ended: Promise<number | null> | undefined;
  #child: ChildProcess | undefined;
  #service: RunningService | undefined;

  constructor(
    readonly kind: ServiceKind,
    readonly folder: string,
    readonly settings: Record<string, unknown>,
    private readonly ownProcess: boolean,
  ) {}

  get token(): string {
    return readFileSync(join(this.folder, 'admin.token'), 'utf8').trim();
  }

  get pid(): number | undefined {
    return this.#child?.pid;
  }

  async start(): Promise<void> {
    const listen = this.url ? new URL(this.url).host : '127.0.0.1:0';
    const settings = { logLevel: 'debug', ...this.settings, listen };
    if (this.ownProcess) {
      this.url = await this.#spawn(settings);
      return;
    }
    // Loaded only here, since it takes seconds that a test of separate processes need not spend.
    const serve =
      this.kind === 'party'
        ? (await import('@colonnade/party/daemon')).serveParty
        : (await import('@colonnade/coordinator/daemon')).serveCoordinator;
    this.#service = await serve(this.folder, { settings, logTo: { write: (line) => this.#note(line) } });
    this.url = this.#service.url;
  }

  signal(signal: 'SIGSTOP' | 'SIGCONT'): void {
    this.#child?.kill(signal);
  }

  /** Returns the exit status of a process. */
  async stop(signal: 'SIGTERM' | 'SIGKILL' = 'SIGTERM'): Promise<number | null | undefined> {
    await this.#service?.close();
    this.#child?.kill(signal);
    return this.ended;
  }

  #spawn(settings: Record<string, unknown>): Promise<string> {
    const flags = Object.entries(settings).flatMap(([name, value]) => ['--set', `${name}=${value}`]);
    const child = spawn(process.execPath, [COMMAND, this.kind, 'start', this.folder, ...flags], { env: ENVIRONMENT });
    const start = this.log.length;
    this.#child = child;
    this.ended = once(child, 'close').then(([status]) => status);
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding('utf8').on('data', (text) => this.#note(text));
    return new Promise((resolve, reject) => {
      const look = () => {
        const url = /"url":"([^"]+)"/.exec(this.log.slice(start))?.[1];
        if (!url) return;
        child.stdout.off('data', look);
        resolve(url);
      };
      child.stdout.on('data', look);
      child.on('close', () => reject(new Error(`The ${this.kind} did not start: ${this.log.slice(start)}`)));
    });
  }

  #note(text: string): void {
    this.log += text;
  }
}

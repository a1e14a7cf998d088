// Real nginx and tinyproxy, each in a temporary folder, on a free port of loopback.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect as connectTls } from 'node:tls';
import { until } from '../../../packages/colonnade/src/services/testing/until.ts';
import { makeAuthority } from './authority.ts';

/** For `testWith`. Debian puts nginx in /usr/sbin. */
export const NETWORK_PROGRAMS = ['nginx', 'tinyproxy'];

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

class Server {
  folder = mkdtempSync(join(tmpdir(), 'colonnade-'));
  /** All that the program has printed. */
  log = '';

  constructor(readonly port: number) {}

  write(name, text) {
    writeFileSync(join(this.folder, name), text);
    return join(this.folder, name);
  }

  async run(program, ...args) {
    this.runAgain = () => this.run(program, ...args);
    this.child = spawn(program, args, { detached: true });
    this.ended = once(this.child, 'close');
    for (const stream of [this.child.stdout, this.child.stderr]) {
      stream.on('data', (text) => {
        this.log += text;
      });
    }
    const accepts = async () => {
      const socket = connect(this.port, '127.0.0.1');
      await once(socket, 'connect');
      return socket.destroy();
    };
    await until(() => this.child.exitCode !== null || accepts());
    if (this.child.exitCode !== null) throw new Error(`${program} did not start: ${this.log}`);
  }

  /** nginx has workers, so a signal goes to the process group. */
  signal(signal) {
    if (this.child.exitCode === null && !this.child.signalCode) process.kill(-this.child.pid, signal);
  }

  async crash() {
    this.signal('SIGKILL');
    await this.ended;
  }

  async close() {
    this.child?.kill(this.stopSignal);
    await this.ended;
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** A forward proxy that wants a password. It logs each CONNECT. */
export class ForwardProxy extends Server {
  stopSignal = 'SIGKILL';
  password = 'open-sesame-42';
  origin = `http://127.0.0.1:${this.port}`;
  url = `http://colonnade:${this.password}@127.0.0.1:${this.port}`;

  /** It opens tunnels to `allowedPorts` alone. */
  start(...allowedPorts) {
    const lines = [`Port ${this.port}`, 'Listen 127.0.0.1', 'LogLevel Connect', `BasicAuth colonnade ${this.password}`];
    const rules = allowedPorts.map((port) => `ConnectPort ${port}`);
    return this.run('tinyproxy', '-d', '-c', this.write('tinyproxy.conf', `${[...lines, ...rules].join('\n')}\n`));
  }
}

/** nginx as docs/networks.md sets it up, with certificates from `authority`. */
export class Balancer extends Server {
  url = `https://127.0.0.1:${this.port}`;

  constructor(
    port: number,
    readonly authority,
  ) {
    super(port);
  }

  /** It comes to the coordinator from 127.0.0.2, so that its address differs from its callers'. */
  async start(coordinator: { url: string; folder: string }) {
    const manual = readFileSync(new URL('../../../docs/networks.md', import.meta.url), 'utf8');
    const site = /```nginx\n(.*?)```/s
      .exec(manual)[1]
      .replace('listen 443', `listen 127.0.0.1:${this.port}`)
      .replace('https://10.0.0.7:7400;', `${coordinator.url}; proxy_bind 127.0.0.2;`)
      .replaceAll('/etc/colonnade', this.folder);
    const drafts = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${kind};`);
    const user = process.getuid() === 0 ? 'user root;' : '';
    const main = `${user} daemon off; pid nginx.pid; events {} http { access_log off; ${drafts.join(' ')}\n${site}}`;
    cpSync(join(coordinator.folder, 'cert.pem'), join(this.folder, 'coordinator.pem'));
    await this.#issue();
    await this.run('nginx', '-e', 'stderr', '-p', this.folder, '-c', this.write('nginx.conf', main));
  }

  /** A new key and certificate, and a reload, which leaves open connections as they are. */
  async renew(days = 90) {
    await this.#issue({ days });
    this.child.kill('SIGHUP');
    await until(async () => {
      const socket = connectTls({ host: '127.0.0.1', port: this.port, ca: this.authority.certificate });
      await once(socket, 'secureConnect');
      const { valid_to } = socket.getPeerCertificate();
      socket.destroy();
      return Date.parse(valid_to) === this.expiresAt.getTime();
    });
  }

  async #issue(options) {
    const { cert, key, expiresAt } = await this.authority.issue(options);
    this.write('fullchain.pem', cert);
    this.write('key.pem', key);
    this.expiresAt = expiresAt;
  }
}

/** A proxy and a balancer. `new Deployment(network.around(layout))` has every party dial through both. */
export async function bankNetwork() {
  const authority = await makeAuthority();
  const balancer = new Balancer(await freePort(), authority);
  const proxy = new ForwardProxy(await freePort());
  return {
    balancer,
    proxy,
    /** With a token, what a client needs to reach the coordinator through both. */
    access: { url: balancer.url, authority: authority.certificate, proxy: proxy.url },
    around: (layout) => ({
      ...layout,
      coordinator: { publicUrl: balancer.url, trustedProxies: '127.0.0.2', ...layout.coordinator },
      party: { proxy: proxy.url, ...layout.party },
      async front(coordinator) {
        await Promise.all([balancer.start(coordinator), proxy.start(balancer.port)]);
        return { url: balancer.url, authority: authority.certificate };
      },
    }),
    close: () => Promise.all([balancer.close(), proxy.close()]),
  };
}

import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** A link to `port`, most often a party's to the coordinator: a TCP relay on loopback that can be slowed, cut or silenced. */
export class Cable {
  delayMs = 0;
  /** Awaited before each piece goes on to the party. */
  beforeDelivery: (() => Promise<void>) | undefined;
  /** A cut link resets its connections. A silent one keeps them, and drops all that they carry. */
  #state: 'whole' | 'cut' | 'silent' = 'whole';
  readonly #sockets = new Set<Socket>();
  readonly #server = createServer({ noDelay: true }, (near) => this.#join(near));

  constructor(public port: number) {}

  get ownPort(): number {
    return (this.#server.address() as AddressInfo).port;
  }

  async open(): Promise<string> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    return `https://127.0.0.1:${this.ownPort}`;
  }

  cut(): void {
    this.#state = 'cut';
    for (const socket of this.#sockets) socket.destroy();
  }

  silence(): void {
    this.#state = 'silent';
  }

  /** Connections that lost bytes cannot go on, so they are reset. */
  mend(): void {
    if (this.#state === 'silent') this.cut();
    this.#state = 'whole';
  }

  close(): void {
    this.cut();
    this.#server.close();
  }

  #join(near: Socket): void {
    const far = connect({ port: this.port, host: '127.0.0.1', noDelay: true });
    this.#carry(near, far);
    this.#carry(far, near, () => this.beforeDelivery?.());
    if (this.#state === 'cut') this.cut();
  }

  #carry(from: Socket, to: Socket, pause?: () => unknown): void {
    let previous: Promise<unknown> = Promise.resolve();
    const inOrder = (action: () => void) => {
      const due = this.delayMs > 0 && new Promise((resolve) => setTimeout(resolve, this.delayMs));
      previous = Promise.all([previous, due])
        .then(pause)
        .then(() => this.#state !== 'silent' && action());
    };
    this.#sockets.add(from);
    from.on('error', () => {});
    from.on('data', (bytes) => inOrder(() => to.write(bytes)));
    from.on('close', () => {
      this.#sockets.delete(from);
      inOrder(() => to.destroySoon());
    });
  }
}

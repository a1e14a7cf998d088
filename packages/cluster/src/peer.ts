import type { Socket } from 'node:net';

const LENGTH_BYTES = 4;
const BEAT_MS = 2000;
const LINGER_MS = 5000;
/** TLS copies all that it is given twice, and cannot take 2 GiB at once. */
const SLICE_BYTES = 1 << 20;

/** One end of a connection that carries frames of under 4 GiB, in order. An empty frame is a heartbeat. */
export class Peer {
  /** Takes each frame, which owns its `buffer`. Set it in the turn in which the peer is handed over. */
  onFrame: (frame: Uint8Array<ArrayBuffer>) => void = () => {};
  /** Resolves once the connection has ended, for whatever reason. */
  readonly closed: Promise<void>;
  /** Sent and received. */
  bytes = 0;
  readonly #header = Buffer.alloc(LENGTH_BYTES);
  #filling: Buffer<ArrayBuffer> = this.#header;
  #filled = 0;
  #silentBeats = 0;
  readonly #unsent: Uint8Array[] = [];
  /** Set by `close`. */
  #linger: NodeJS.Timeout | undefined;

  /** Silence is counted in heartbeats, so that a long computation at this end is not taken for it. */
  constructor(
    private readonly socket: Socket,
    silenceSeconds: number,
  ) {
    const beats = setInterval(() => {
      if (++this.#silentBeats * BEAT_MS > 1000 * silenceSeconds) socket.destroy();
      else this.send();
    }, BEAT_MS).unref();
    this.closed = new Promise((resolve) => socket.once('close', () => resolve(clearInterval(beats))));
    socket.setNoDelay(true).on('error', () => {});
    socket.on('drain', () => this.#pour());
    socket.on('data', (chunk: Buffer) => {
      try {
        this.#take(chunk);
      } catch {
        // A frame that cannot be held or read must end this connection, and not a service's process.
        socket.destroy();
      }
    });
  }

  get isOpen(): boolean {
    return !this.socket.destroyed;
  }

  /** Sends the parts as one frame. They must not change afterwards. After `close`, it sends nothing. */
  send(...parts: Uint8Array[]): void {
    if (this.#linger || !this.socket.writable) return;
    const header = Buffer.alloc(LENGTH_BYTES);
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    header.writeUInt32LE(length);
    this.bytes += length;
    for (const part of [header, ...parts]) {
      for (let at = 0; at < part.length; at += SLICE_BYTES) this.#unsent.push(part.subarray(at, at + SLICE_BYTES));
    }
    this.#pour();
  }

  /** What has been sent still arrives, unless the other end takes nothing for some seconds. */
  close(): Promise<void> {
    this.#linger ??= setTimeout(() => this.socket.destroy(), LINGER_MS).unref();
    this.#pour();
    return this.closed;
  }

  #pour(): void {
    const { socket } = this;
    if (!socket.writable || socket.writableNeedDrain) return;
    this.#linger?.refresh();
    socket.cork();
    while (this.#unsent.length > 0 && socket.write(this.#unsent.shift() as Uint8Array));
    socket.uncork();
    if (this.#linger && this.#unsent.length === 0) socket.end();
  }

  #take(chunk: Buffer): void {
    this.#silentBeats = 0;
    for (let at = 0; at < chunk.length; ) {
      const copied = chunk.copy(this.#filling, this.#filled, at);
      at += copied;
      this.#filled += copied;
      if (this.#filled < this.#filling.length) return;
      const whole = this.#filling;
      const length = whole === this.#header ? whole.readUInt32LE() : 0;
      this.#filling = length > 0 ? Buffer.allocUnsafeSlow(length) : this.#header;
      this.#filled = 0;
      if (whole === this.#header) continue;
      this.bytes += whole.length;
      this.onFrame(whole);
    }
  }
}

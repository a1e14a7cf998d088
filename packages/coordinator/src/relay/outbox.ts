import { MAX_PACKET_BYTES } from '@colonnade/protocol';

/** The packets on their way to one party. Few are handed to the socket at a time, so control events can pass them. */
export class Outbox {
  /** Bytes that the operating system has not yet taken. */
  backlog = 0;
  /** Packets that it has. */
  written = 0;
  readonly #waiting: Uint8Array[] = [];
  #writing = 0;

  constructor(
    private readonly write: (packet: Uint8Array, done: () => void) => void,
    private readonly onWritten: () => void,
  ) {}

  add(packet: Uint8Array): void {
    this.backlog += packet.length;
    this.#waiting.push(packet);
    this.#pump();
  }

  #pump(): void {
    while (this.#writing < MAX_PACKET_BYTES) {
      const packet = this.#waiting.shift();
      if (!packet) return;
      const { length } = packet;
      this.#writing += length;
      this.write(packet, () => {
        this.#writing -= length;
        this.backlog -= length;
        this.written++;
        this.#pump();
        this.onWritten();
      });
    }
  }
}

import { lengthOf, MAX_PACKET_BYTES } from './frame.ts';

/** Gathers the frames of one turn of the event loop into as few packets as the size limit allows. */
export class Packer {
  readonly #send: (packet: Buffer<ArrayBuffer>) => void;
  #parts: Uint8Array[] = [];
  #length = 0;
  #scheduled = false;

  /** Each packet owns its `buffer`, so `send` may transfer it to another thread. */
  constructor(send: (packet: Buffer<ArrayBuffer>) => void) {
    this.#send = send;
  }

  /** Queues one whole frame, in any number of parts. They must not change until the next flush. */
  add(...parts: Uint8Array[]): void {
    const length = lengthOf(parts);
    if (this.#length + length > MAX_PACKET_BYTES) this.flush();
    this.#parts.push(...parts);
    this.#length += length;
    if (this.#scheduled) return;
    this.#scheduled = true;
    setImmediate(() => {
      this.#scheduled = false;
      this.flush();
    });
  }

  flush(): void {
    if (this.#length === 0) return;
    const packet = Buffer.allocUnsafeSlow(this.#length);
    let offset = 0;
    for (const part of this.#parts) {
      packet.set(part, offset);
      offset += part.length;
    }
    this.#parts = [];
    this.#length = 0;
    this.#send(packet);
  }
}

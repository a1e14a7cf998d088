import { type CipherGCM, createCipheriv, createDecipheriv, createSecretKey, type KeyObject } from 'node:crypto';
import { CHUNK_BYTES } from '@colonnade/protocol';

const CIPHER = 'aes-256-gcm';
const TAG_BYTES = 16;

/** One direction's key and frame count. The count is the nonce and is never sent, so only the next frame opens. */
class Direction {
  protected readonly key: KeyObject;
  readonly #nonce = Buffer.alloc(12);
  #frames = 0;

  constructor(key: Uint8Array) {
    this.key = createSecretKey(key);
  }

  protected nextNonce(): Buffer {
    this.#nonce.writeUIntLE(this.#frames++, 0, 6);
    return this.#nonce;
  }
}

/** Seals a stream of bytes into frame bodies. All that is written before `finish` shares one cipher set-up. */
export class Sealer extends Direction {
  readonly #emit: (body: Uint8Array[]) => void;
  #cipher: CipherGCM | undefined;
  #body: Uint8Array[] = [];
  #length = 0;

  constructor(key: Uint8Array, emit: (body: Uint8Array[]) => void) {
    super(key);
    this.#emit = emit;
  }

  /** Written, but not yet emitted. */
  get pendingBytes(): number {
    return this.#length;
  }

  write(bytes: Uint8Array): void {
    for (let offset = 0; offset < bytes.length; ) {
      const piece = bytes.subarray(offset, offset + CHUNK_BYTES - this.#length);
      this.#cipher ??= createCipheriv(CIPHER, this.key, this.nextNonce());
      this.#body.push(this.#cipher.update(piece));
      this.#length += piece.length;
      offset += piece.length;
      if (this.#length === CHUNK_BYTES) this.finish();
    }
  }

  finish(): void {
    if (!this.#cipher) return;
    this.#cipher.final();
    const body = [...this.#body, this.#cipher.getAuthTag()];
    this.#cipher = undefined;
    this.#body = [];
    this.#length = 0;
    this.#emit(body);
  }
}

export class Opener extends Direction {
  /** The content of the next frame, or nothing if `body` is not that frame as it was sealed. */
  open(body: Uint8Array): Uint8Array | undefined {
    if (body.length < TAG_BYTES) return undefined;
    const decipher = createDecipheriv(CIPHER, this.key, this.nextNonce(), { authTagLength: TAG_BYTES });
    const content = decipher.setAuthTag(body.subarray(-TAG_BYTES)).update(body.subarray(0, -TAG_BYTES));
    try {
      decipher.final();
      return content;
    } catch {
      return undefined;
    }
  }
}

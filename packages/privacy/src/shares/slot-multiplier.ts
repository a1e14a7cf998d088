import type { CipherText } from 'node-seal/implementation/cipher-text.js';
import type { PlainText } from 'node-seal/implementation/plain-text.js';
import type { Bfv } from '../product/bfv.ts';
import { MaskedSum } from '../product/masked-sum.ts';

/** Adds up encrypted vectors, each multiplied slot by slot by a plain one. */
export class SlotMultiplier {
  readonly #sum: MaskedSum;
  readonly #cipher: CipherText;
  readonly #plain: PlainText;

  constructor(bfv: Bfv, publicKey: Uint8Array) {
    this.#sum = new MaskedSum(bfv, publicKey);
    this.#cipher = bfv.seal.CipherText();
    this.#plain = bfv.seal.PlainText();
  }

  add(ciphertext: Uint8Array, factors: Float64Array): void {
    // SEAL refuses to multiply by zero.
    if (!factors.some(Boolean)) return;
    this.#sum.add(this.#sum.loadCipher(ciphertext, this.#cipher), this.#sum.encodePlain(factors, this.#plain));
  }

  reply(mask: Float64Array): Uint8Array {
    return this.#sum.reply(mask);
  }
}

// Integers modulo the plain modulus t, held in doubles.
import { createCipheriv, randomBytes } from 'node:crypto';
import { PLAIN_MODULUS } from '../product/packing.ts';

export const SEED_BYTES = 32;
const MODULUS = BigInt(PLAIN_MODULUS);

/** From 0 to t − 1, for an integer below 2^53 in size. */
export const reduced = (integer: number): number => ((integer % PLAIN_MODULUS) + PLAIN_MODULUS) % PLAIN_MODULUS;

/** From −t/2 to t/2. */
export const centred = (residue: number): number => residue - PLAIN_MODULUS * Math.round(residue / PLAIN_MODULUS);

export const multiplied = (a: number, b: number): number => reduced(Number((BigInt(a) * BigInt(b)) % MODULUS));

export const totalOf = (residues: Float64Array): number => residues.reduce((sum, residue) => reduced(sum + residue), 0);

/** Uniform residues from AES-CTR. The stream only runs on, so none comes twice, and parties with one seed draw alike. */
export class MaskStream {
  readonly #cipher;

  constructor(readonly seed: Uint8Array = randomBytes(SEED_BYTES)) {
    this.#cipher = createCipheriv('aes-128-ctr', seed.subarray(0, 16), seed.subarray(16));
  }

  draw(length: number): Float64Array {
    const residues = new Float64Array(length);
    for (let filled = 0; filled < length; ) {
      const bytes = this.#cipher.update(new Uint8Array(8 * (length - filled)));
      for (let at = 0; at < bytes.length; at += 8) {
        const residue = (bytes.readUInt32LE(at + 4) % 2 ** 18) * 2 ** 32 + bytes.readUInt32LE(at);
        if (residue < PLAIN_MODULUS) residues[filled++] = residue;
      }
    }
    return residues;
  }
}

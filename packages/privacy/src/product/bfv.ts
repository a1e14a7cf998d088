import { randomFillSync } from 'node:crypto';
import { createRequire } from 'node:module';
import { ColonnadeError } from '@colonnade/protocol/errors';
import type { Context } from 'node-seal/implementation/context.js';
import type { PlainText } from 'node-seal/implementation/plain-text.js';
import type { SEALLibrary } from 'node-seal/implementation/seal.js';
import { DEGREE, PLAIN_MODULUS } from './packing.ts';

/** Ciphertexts use the first two, and the switch before a reply drops the second. The third is for keys alone. */
const MODULUS_BITS = Int32Array.of(60, 60, 60);
const HALF = 2 ** 32;
/** A saved object starts with a header of 16 bytes, of which the last 8 give its whole length. */
const HEADER_BYTES = 16;

interface Saved {
  saveArray(compression: unknown): Uint8Array;
}

interface Loadable {
  loadArray(context: Context, bytes: Uint8Array): void;
}

/** SEAL with this protocol's parameters. Its objects are freed only by `delete`, so make them once and reuse them. */
export class Bfv {
  readonly context: Context;
  readonly #plain: PlainText;
  /** A saved plaintext, which ends with its coefficients: node-seal offers no other way to set them. */
  readonly #saved: Uint8Array;
  readonly #words: Uint32Array;

  private constructor(readonly seal: SEALLibrary) {
    const parameters = seal.EncryptionParameters(seal.SchemeType.bfv);
    parameters.setPolyModulusDegree(DEGREE);
    parameters.setCoeffModulus(seal.CoeffModulus.Create(DEGREE, MODULUS_BITS));
    parameters.setPlainModulus(seal.Modulus(BigInt(PLAIN_MODULUS)));
    this.context = seal.Context(parameters, true, seal.SecurityLevel.tc128);
    this.#plain = seal.PlainText({ coeffCount: DEGREE });
    this.#saved = this.save(this.#plain);
    this.#words = coefficientWords(this.#saved);
  }

  static async start(): Promise<Bfv> {
    // An import would first scan the whole megabyte of this CommonJS file for named exports.
    const startSeal: () => Promise<SEALLibrary> = createRequire(import.meta.url)('node-seal');
    return new Bfv(await startSeal());
  }

  /** A plaintext with these lowest coefficients, valid until the next call. */
  encode(coefficients: Int32Array | Float64Array): PlainText {
    const words = this.#words.fill(0, 2 * coefficients.length);
    for (let i = 0; i < coefficients.length; i++) {
      const residue = coefficients[i] + PLAIN_MODULUS * Number(coefficients[i] < 0);
      words[2 * i] = residue;
      words[2 * i + 1] = residue / HALF;
    }
    this.#plain.loadArray(this.context, this.#saved);
    return this.#plain;
  }

  /** All of a plaintext's coefficients, from 0 to the plain modulus. */
  decode(plain: PlainText): Float64Array {
    plain.resize(DEGREE);
    const words = coefficientWords(this.save(plain));
    return new Float64Array(DEGREE).map((_, i) => words[2 * i + 1] * HALF + words[2 * i]);
  }

  /** Uncompressed: ciphertexts look random, and a length that varied could tell something. */
  save(object: Saved): Uint8Array {
    return object.saveArray(this.seal.ComprModeType.none);
  }

  /** Loads what a partner sent. */
  load<T extends Loadable>(object: T, bytes: Uint8Array): T {
    try {
      // SEAL would abort on a truncated object, rather than throw.
      if (Buffer.from(bytes.subarray(0, HEADER_BYTES)).readUInt32LE(8) !== bytes.length) throw new RangeError();
      object.loadArray(this.context, bytes);
      return object;
    } catch {
      throw new ColonnadeError('BAD_FRAME', 'A partner sent a malformed ciphertext or key.');
    }
  }
}

function coefficientWords(saved: Uint8Array): Uint32Array {
  return new Uint32Array(saved.buffer, saved.byteOffset + saved.length - 8 * DEGREE, 2 * DEGREE);
}

/** A polynomial whose coefficients are exactly uniform. A draw is refused about once in 8 million. */
export function uniformPolynomial(): Float64Array {
  const words = randomFillSync(new Uint32Array(2 * DEGREE));
  const coefficients = new Float64Array(DEGREE).map((_, i) => (words[2 * i + 1] % 2 ** 18) * HALF + words[2 * i]);
  return coefficients.every((coefficient) => coefficient < PLAIN_MODULUS) ? coefficients : uniformPolynomial();
}

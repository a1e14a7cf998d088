import { createRequire } from 'node:module';
import { ColonnadeError } from '@colonnade/protocol/errors';
import type { BatchEncoder } from 'node-seal/implementation/batch-encoder.js';
import type { Context } from 'node-seal/implementation/context.js';
import type { PlainText } from 'node-seal/implementation/plain-text.js';
import type { SEALLibrary } from 'node-seal/implementation/seal.js';
import { DEGREE, PLAIN_MODULUS } from './packing.ts';
import { type Form, matcherOf } from './saved-form.ts';

/** The last modulus is for keys alone, and a reply keeps only the first. Multiplying slots adds far more noise. */
const MODULUS_BITS = { coefficients: Int32Array.of(60, 60, 60), slots: Int32Array.of(60, 45, 45, 60) };
/** Where a plaintext holds its values. Slots multiply one by one, and coefficients as polynomials do. */
type Layout = keyof typeof MODULUS_BITS;

const HALF = 2 ** 32;

interface Saved {
  saveArray(compression: unknown): Uint8Array;
}

interface Loadable {
  loadArray(context: Context, bytes: Uint8Array): void;
}

/** SEAL with this protocol's parameters. Its objects are freed only by `delete`, so make them once and reuse them. */
export class Bfv {
  readonly context: Context;
  readonly #slots: BatchEncoder | undefined;
  readonly #plain: PlainText;
  /** A saved plaintext, which ends with its coefficients: node-seal offers no other way to set them. */
  readonly #saved: Uint8Array;
  readonly #words: Uint32Array;
  readonly #matches: Record<Form, (bytes: Uint8Array) => boolean>;

  private constructor(
    readonly seal: SEALLibrary,
    layout: Layout,
  ) {
    const parameters = seal.EncryptionParameters(seal.SchemeType.bfv);
    parameters.setPolyModulusDegree(DEGREE);
    parameters.setCoeffModulus(seal.CoeffModulus.Create(DEGREE, MODULUS_BITS[layout]));
    parameters.setPlainModulus(seal.Modulus(BigInt(PLAIN_MODULUS)));
    this.context = seal.Context(parameters, true, seal.SecurityLevel.tc128);
    this.#slots = layout === 'slots' ? seal.BatchEncoder(this.context) : undefined;
    this.#plain = seal.PlainText({ coeffCount: DEGREE });
    this.#saved = this.save(this.#plain);
    this.#words = coefficientWords(this.#saved);
    const matcher = (form: Form) => matcherOf(form, this.context, MODULUS_BITS[layout].length);
    this.#matches = { publicKey: matcher('publicKey'), fresh: matcher('fresh'), reply: matcher('reply') };
  }

  static async start(layout: Layout = 'coefficients'): Promise<Bfv> {
    // An import would first scan the whole megabyte of this CommonJS file for named exports.
    const startSeal: () => Promise<SEALLibrary> = createRequire(import.meta.url)('node-seal');
    return new Bfv(await startSeal(), layout);
  }

  /** A plaintext with these first values, each below the plain modulus in size. It is valid until the next call. */
  encode(values: Int32Array | Float64Array): PlainText {
    if (this.#slots) {
      // Large integers reach SEAL as text, which is slow.
      const small = values.every((value) => Math.abs(value) < 2 ** 31);
      const large = () => BigUint64Array.from(values, (value) => BigInt(value + PLAIN_MODULUS * Number(value < 0)));
      this.#slots.encode(small ? new Int32Array(values) : large(), this.#plain);
      return this.#plain;
    }
    const words = this.#words.fill(0, 2 * values.length);
    if (values instanceof Int32Array) writeSmall(values, words);
    else writeLarge(values, words);
    this.#plain.loadArray(this.context, this.#saved);
    return this.#plain;
  }

  /** All of a plaintext's values, from 0 to the plain modulus. */
  decode(plain: PlainText): Float64Array {
    if (this.#slots) return Float64Array.from(this.#slots.decodeBigInt(plain, false), Number);
    plain.resize(DEGREE);
    const words = coefficientWords(this.save(plain));
    return new Float64Array(DEGREE).map((_, i) => words[2 * i + 1] * HALF + words[2 * i]);
  }

  /** Uncompressed: ciphertexts look random, and a length that varied could tell something. */
  save(object: Saved): Uint8Array {
    return object.saveArray(this.seal.ComprModeType.none);
  }

  /** Loads what a partner sent. */
  load<T extends Loadable>(object: T, form: Form, bytes: Uint8Array): T {
    try {
      if (!this.#matches[form](bytes)) throw new RangeError();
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

function writeLarge(values: Float64Array, words: Uint32Array): void {
  for (let i = 0; i < values.length; i++) {
    const residue = values[i] + PLAIN_MODULUS * Number(values[i] < 0);
    words[2 * i] = residue;
    words[2 * i + 1] = residue / HALF;
  }
}

/** The same in integers, which is several times as fast. The modulus's low word is so large that nothing is borrowed. */
function writeSmall(values: Int32Array, words: Uint32Array): void {
  const low = PLAIN_MODULUS | 0;
  const high = Math.floor(PLAIN_MODULUS / HALF) | 0;
  for (let i = 0; i < values.length; i++) {
    const negative = values[i] >> 31;
    words[2 * i] = values[i] + (low & negative);
    words[2 * i + 1] = high & negative;
  }
}

import { type Matrix, Random } from '@colonnade/numerics';
import type { CipherText } from 'node-seal/implementation/cipher-text.js';
import type { Encryptor } from 'node-seal/implementation/encryptor.js';
import type { Evaluator } from 'node-seal/implementation/evaluator.js';
import type { ParmsIdType } from 'node-seal/implementation/parms-id-type.js';
import type { PlainText } from 'node-seal/implementation/plain-text.js';
import { type Bfv, uniformPolynomial } from './bfv.ts';
import { DEGREE, type Packing } from './packing.ts';
import { roundColumn } from './rounding.ts';

/** One polynomial of a group of columns, transformed under both moduli. */
const TILE_BYTES = 2 * 8 * DEGREE;

interface EncodedGroup {
  units: number[];
  /** Each chunk's polynomial with its number. Those that are all zero are left out, since SEAL refuses them. */
  tiles: Iterable<[chunk: number, tile: PlainText]>;
}

export interface MaskedGroup {
  ciphertext: Uint8Array;
  /** For each column, what to subtract from its opened value, and what to multiply the rest by. */
  masks: number[];
  units: number[];
}

/** Multiplies groups of a matrix's columns by an encrypted vector. */
export class Multiplier {
  readonly #bfv: Bfv;
  readonly #evaluator: Evaluator;
  readonly #encryptor: Encryptor;
  readonly #level: ParmsIdType;
  readonly #vector: CipherText[];
  readonly #sum: CipherText;
  readonly #term: CipherText;
  readonly #tile: PlainText;
  readonly #cache = new Map<number, EncodedGroup>();
  /** Room for one group's columns. */
  readonly #values: Float64Array;

  constructor(
    bfv: Bfv,
    publicKey: Uint8Array,
    readonly matrix: Matrix,
    readonly packing: Packing,
  ) {
    const { seal, context } = bfv;
    this.#bfv = bfv;
    this.#evaluator = seal.Evaluator(context);
    this.#encryptor = seal.Encryptor(context, bfv.load(seal.PublicKey(), publicKey));
    this.#level = context.firstParmsId;
    this.#vector = Array.from({ length: packing.chunks }, () => seal.CipherText());
    this.#sum = seal.CipherText();
    this.#term = seal.CipherText();
    this.#tile = seal.PlainText();
    this.#values = new Float64Array(Math.min(packing.pack, matrix.columns) * matrix.rows);
  }

  setChunk(chunk: number, ciphertext: Uint8Array): void {
    this.#evaluator.cipherTransformToNtt(this.#bfv.load(this.#term, ciphertext), this.#vector[chunk]);
  }

  /** Keeps the group's encoding for later calls, if all that is kept then fits in `cacheBytes`. */
  multiply(group: number, cacheBytes: number): MaskedGroup {
    const { units, tiles } = this.#cache.get(group) ?? this.#encode(group, cacheBytes);
    const [evaluator, sum, reply] = [this.#evaluator, this.#sum, this.#term];
    let terms = 0;
    for (const [chunk, tile] of tiles) {
      evaluator.multiplyPlain(this.#vector[chunk], tile, terms === 0 ? sum : this.#term);
      if (terms++ > 0) evaluator.add(sum, this.#term, sum);
    }
    // A fresh encryption, not a plain mask: else the holder could divide by its own ciphertext and read the columns.
    const mask = uniformPolynomial();
    this.#encryptor.encrypt(this.#bfv.encode(mask), reply);
    if (terms > 0) {
      evaluator.cipherTransformFromNtt(sum, sum);
      evaluator.add(reply, sum, reply);
    }
    // The noise depends on the columns. The switch divides it by 2^60, far below the rounding that it adds.
    evaluator.cipherModSwitchToNext(reply, reply);
    return {
      ciphertext: this.#bfv.save(reply),
      masks: units.map((_, place) => mask[this.packing.target(place)]),
      units,
    };
  }

  #encode(group: number, cacheBytes: number): EncodedGroup {
    const { matrix, packing } = this;
    const [first, width] = [group * packing.pack, packing.width(group, matrix.columns)];
    const values = this.#values.subarray(0, width * matrix.rows);
    matrix.copyColumns(first, values);
    const columns = Array.from({ length: width }, (_, place) =>
      roundColumn(values.subarray(place * matrix.rows, (place + 1) * matrix.rows), new Random(first + place, 1)),
    );
    const units = columns.map(({ unit }) => unit);
    const integers = columns.map((column) => column.integers);
    if ((this.#cache.size + 1) * packing.chunks * TILE_BYTES > cacheBytes) {
      return { units, tiles: this.#tiles(integers, () => this.#tile) };
    }
    const encoded = { units, tiles: [...this.#tiles(integers, () => this.#bfv.seal.PlainText())] };
    this.#cache.set(group, encoded);
    return encoded;
  }

  *#tiles(columns: Int32Array[], destination: () => PlainText): Generator<[number, PlainText]> {
    const coefficients = new Int32Array(DEGREE);
    for (let chunk = 0; chunk < this.packing.chunks; chunk++) {
      coefficients.fill(0);
      for (const [place, column] of columns.entries()) {
        const rows = this.packing.chunkOf(column, chunk);
        const target = this.packing.target(place);
        coefficients.set(rows, target + 1 - rows.length);
        coefficients.subarray(target + 1 - rows.length, target + 1).reverse();
      }
      if (!coefficients.some(Boolean)) continue;
      const tile = destination();
      this.#evaluator.plainTransformToNtt(this.#bfv.encode(coefficients), this.#level, tile);
      yield [chunk, tile];
    }
  }
}

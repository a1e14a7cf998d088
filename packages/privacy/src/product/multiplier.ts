import type { CipherText } from 'node-seal/implementation/cipher-text.js';
import type { PlainText } from 'node-seal/implementation/plain-text.js';
import { MaskStream } from '../shares/residues.ts';
import type { Bfv } from './bfv.ts';
import { MaskedSum } from './masked-sum.ts';
import type { Integers } from './operands.ts';
import { DEGREE, type Packing } from './packing.ts';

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
  /** Whether its encoding is kept. */
  kept: boolean;
}

/** Multiplies groups of a matrix's columns by an encrypted vector. */
export class Multiplier {
  readonly #bfv: Bfv;
  readonly #sum: MaskedSum;
  readonly #masks = new MaskStream();
  readonly #vector: CipherText[] = [];
  readonly #tile: PlainText;
  readonly #cache = new Map<number, EncodedGroup>();

  constructor(
    bfv: Bfv,
    publicKey: Uint8Array,
    readonly packing: Packing,
  ) {
    this.#bfv = bfv;
    this.#sum = new MaskedSum(bfv, publicKey);
    this.#tile = bfv.seal.PlainText();
  }

  setChunk(chunk: number, ciphertext: Uint8Array): void {
    this.#vector[chunk] ??= this.#bfv.seal.CipherText();
    this.#sum.loadCipher(ciphertext, this.#vector[chunk]);
  }

  /** Keeps the group's encoding for later calls, if all that is kept then fits in `cacheBytes`. Until then it calls `read`. */
  multiply(group: number, cacheBytes: number, read: () => Integers[]): MaskedGroup {
    const { units, tiles } = this.#cache.get(group) ?? this.#encode(group, cacheBytes, read());
    for (const [chunk, tile] of tiles) this.#sum.add(this.#vector[chunk], tile);
    const mask = this.#masks.draw(DEGREE);
    return {
      ciphertext: this.#sum.reply(mask),
      masks: units.map((_, place) => mask[this.packing.target(place)]),
      units,
      kept: this.#cache.has(group),
    };
  }

  #encode(group: number, cacheBytes: number, columns: Integers[]): EncodedGroup {
    const { packing } = this;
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
      yield [chunk, this.#sum.encodePlain(coefficients, destination())];
    }
  }
}

import type { Matrix } from '@colonnade/numerics';
import { badFrame } from '@colonnade/protocol';
import type { Link } from '../channel/link.ts';
import { inOrder } from '../in-order.ts';
import { centred } from '../shares/residues.ts';
import { type Multipliers, multipliersFor } from './multipliers.ts';
import { type Operand, operandsOf, type ProductMode, unpack } from './operands.ts';
import { Packing, PLAIN_MODULUS } from './packing.ts';
import { productError, unitOf } from './rounding.ts';

const DEFAULT_CACHE_BYTES = 512 * 2 ** 20;

export interface ProductOptions {
  /**
   * The most memory in which to keep encoded columns between vectors, at 16 bytes a value: 512 MiB by default.
   * Give 0 where there will be only one vector. Columns that do not fit take about twice as long.
   */
  cacheBytes?: number;
  /** The holder must offer in the same mode, or by `offerResidues` for `rounded`. */
  mode?: ProductMode;
}

/** For each column, the mask on its product and the unit of its integers. */
interface Secrets {
  masks: number[];
  units: number[];
}

/** The side of the encrypted product Xᵀv that has X. It learns Xᵀv, and ‖v‖ to within a factor of 4. */
export class ProductColumns {
  /** The typical error of each of the last `next`'s products. */
  errors: Float64Array = new Float64Array();
  #units: number[] = [];

  private constructor(
    private readonly link: Link,
    private readonly holder: number,
    private readonly operands: Operand[],
    private readonly packing: Packing,
    private readonly cacheBytes: number,
    /** A block with no columns needs no threads. */
    private readonly pool: Multipliers | undefined,
    private readonly mode: ProductMode | undefined,
  ) {}

  /** `matrix` must not change from here on. The threads end with `close`, or with the link. */
  static async open(link: Link, holder: number, matrix: Matrix, options: ProductOptions = {}): Promise<ProductColumns> {
    const operands = operandsOf(matrix, options.mode);
    const columns = operands.length;
    const pool = columns > 0 ? multipliersFor(link, matrix, operands) : undefined;
    link.send(holder, 'product.columns', { columns });
    const { publicKey, pack } = await link.receive(holder, 'product.key');
    const packing = new Packing(matrix.rows, pack);
    await pool?.start(publicKey, packing);
    const { cacheBytes = DEFAULT_CACHE_BYTES } = options;
    return new ProductColumns(link, holder, operands, packing, cacheBytes, pool, options.mode);
  }

  /** Xᵀv for the first vector of the holder's next `offer`, then for its second, and so on. Not divided by the rows. */
  async next(): Promise<Float64Array> {
    const { scales } = await this.link.receive(this.holder, 'product.scales');
    const vectorUnits = scales.map(unitOf);
    const products = await this.#products(vectorUnits);
    if (this.mode === 'counts') return this.#unpacked(products);
    const columns = this.operands.length;
    const errorAt = (k: number) => productError(this.#units[k % columns], vectorUnits[Math.floor(k / columns)]);
    if (this.mode !== 'fine') {
      this.errors = products.map((_, k) => errorAt(k));
      return products;
    }
    // Each vector and each column came as a pair, of which the second is what rounding left of the first.
    const firsts = Array.from(
      { length: products.length / 4 },
      (_, k) => 2 * k + columns * Math.floor((2 * k) / columns),
    );
    this.errors = Float64Array.from(firsts, (k) => errorAt(k + 1) + errorAt(k + columns));
    return Float64Array.from(
      firsts,
      (k) => products[k] + (products[k + 1] + products[k + columns] + products[k + columns + 1]),
    );
  }

  /** Xᵀv modulo t, exactly, for the holder's next `offerResidues`. */
  nextResidues(): Promise<Float64Array> {
    return this.#products([1]);
  }

  async close(): Promise<void> {
    await this.pool?.close();
  }

  /** Counts are exact. In a rounded column, each row of the vector that is 1 adds an error of at most half a unit. */
  #unpacked(products: Float64Array): Float64Array {
    const { operands, packing } = this;
    const columns = Array.from(products).flatMap((product, k) => {
      const operand = operands[k % operands.length];
      const error = operand.factors ? 0 : (this.#units[k % operands.length] * Math.sqrt(packing.rows)) / 2;
      return unpack(operand, product).map((value) => ({ value, error }));
    });
    this.errors = Float64Array.from(columns, ({ error }) => error);
    return Float64Array.from(columns, ({ value }) => value);
  }

  async #products(vectorUnits: number[]): Promise<Float64Array> {
    const { link, holder, pool } = this;
    const columns = this.operands.length;
    if (!pool) return new Float64Array();
    const secrets: Secrets[] = [];
    for (const _ of vectorUnits) secrets.push(await this.#multiply(pool));
    const products = new Float64Array(columns * secrets.length);
    for (const [vector, { masks, units }] of secrets.entries()) {
      const { values } = await link.receive(holder, 'product.opened');
      if (values.length !== columns || !values.every((value) => value >= 0 && value < PLAIN_MODULUS)) {
        throw badFrame('A product was opened wrongly.');
      }
      const opened = values.map((value, j) => centred(value - masks[j]) * units[j] * vectorUnits[vector]);
      products.set(opened, vector * columns);
      this.#units = units;
    }
    return products;
  }

  async #multiply(pool: Multipliers): Promise<Secrets> {
    const { link, holder, packing } = this;
    for (let chunk = 0; chunk < packing.chunks; chunk++) {
      const { ciphertext } = await link.receive(holder, 'product.chunk');
      await pool.setChunk(chunk, ciphertext);
    }
    const secrets: Secrets = { masks: [], units: [] };
    for await (const { ciphertext, masks, units } of inOrder(pool.multiplyAll(packing, this.cacheBytes))) {
      link.send(holder, 'product.masked', { ciphertext });
      secrets.masks.push(...masks);
      secrets.units.push(...units);
    }
    return secrets;
  }
}

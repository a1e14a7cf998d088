export const DEGREE = 8192;
/** The largest prime below 2^50 that is 1 modulo 2 · DEGREE. node-seal takes no other kind. */
export const PLAIN_MODULUS = 2 ** 50 - 16383;

/**
 * How inner products become one product of polynomials. A chunk of the vector fills the lowest `span` coefficients.
 * The same rows of `pack` columns lie one after the other in a second polynomial, each backwards. In the product, the
 * last coefficient of each column's place is then that column's inner product with the chunk.
 */
export class Packing {
  readonly span: number;
  readonly chunks: number;

  constructor(
    readonly rows: number,
    readonly pack: number,
  ) {
    this.span = Math.floor(DEGREE / pack);
    this.chunks = Math.ceil(rows / this.span);
  }

  /** The packing with the least work for blocks of these widths: a larger `pack` means more chunks but fewer groups. */
  static cheapest(rows: number, widths: number[]): Packing {
    const cost = (packing: Packing) => {
      const groups = widths.reduce((sum, width) => sum + packing.groups(width), 0);
      // Measured, in multiplications: encrypting a chunk, loading it, and masking and decrypting a group.
      return packing.chunks * (9 + 7 * widths.length + groups) + 19 * groups;
    };
    const packings = Array.from(
      { length: Math.min(DEGREE, Math.max(1, ...widths)) },
      (_, i) => new Packing(rows, i + 1),
    );
    return packings.reduce((best, packing) => (cost(packing) < cost(best) ? packing : best));
  }

  groups(columns: number): number {
    return Math.ceil(columns / this.pack);
  }

  /** The columns in one group of a block. Only the last may have fewer than `pack`. */
  width(group: number, columns: number): number {
    return Math.min(this.pack, columns - group * this.pack);
  }

  chunkOf<Values extends Int32Array | Float64Array>(values: Values, chunk: number): Values {
    return values.subarray(chunk * this.span, (chunk + 1) * this.span) as Values;
  }

  /** The coefficient that holds a column's first row, and after the multiplication its product. */
  target(place: number): number {
    return (place + 1) * this.span - 1;
  }
}

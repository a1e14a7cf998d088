import { Random } from '@colonnade/numerics';
import { type Link, othersOf } from '../channel/link.ts';
import { inOrder } from '../in-order.ts';
import { LinkPool } from '../link-pool.ts';
import type { ProductMode } from './operands.ts';
import { Packing } from './packing.ts';
import type { HolderTasks } from './product-holder.entry.ts';
import { remainderOf, roundVector, unitOf } from './rounding.ts';

/** Vectors go out together, which saves round trips, until this many ciphertexts of 128 KiB are on their way. */
const CHUNKS_IN_FLIGHT = 128;

interface Partner {
  party: number;
  columns: number;
}

/** The side of the encrypted product Xᵀv that has v. It learns only how many operands each other party has. */
export class ProductHolder {
  readonly #random = new Random(0);

  private constructor(
    private readonly link: Link,
    private readonly pool: LinkPool<HolderTasks>,
    private readonly packing: Packing,
    private readonly parties: number[],
    /** Those of them that have columns. */
    private readonly partners: Partner[],
  ) {}

  /** Each of `parties` calls `ProductColumns.open`. The thread ends with `close`, or with the link. */
  static async open(link: Link, rows: number, parties = othersOf(link)): Promise<ProductHolder> {
    const pool = new LinkPool<HolderTasks>(link, 'product-holder', 1);
    const blocks = parties.map(async (party) => ({ party, ...(await link.receive(party, 'product.columns')) }));
    const partners = (await Promise.all(blocks)).filter(({ columns }) => columns > 0);
    const packing = Packing.cheapest(
      rows,
      partners.map(({ columns }) => columns),
    );
    const publicKey = await pool.run(0, 'publicKey');
    for (const party of parties) link.send(party, 'product.key', { publicKey, pack: packing.pack });
    return new ProductHolder(link, pool, packing, parties, partners);
  }

  /**
   * Gives each of its parties, in its `next`, its Xᵀv for each of the vectors that lie one after the other in
   * `vectors`. Reads them before it returns. Wait for one call to finish before the next.
   */
  async offer(vectors: Float64Array, mode?: ProductMode): Promise<void> {
    const { rows, chunks } = this.packing;
    const rounded = Array.from({ length: vectors.length / rows }, (_, k) => {
      const vector = vectors.subarray(k * rows, (k + 1) * rows);
      if (mode === 'counts') return { integers: new Int32Array(vector), scale: 0 };
      const first = roundVector(vector, this.#random);
      return mode === 'fine'
        ? [first, roundVector(remainderOf(vector, { ...first, unit: unitOf(first.scale) }), this.#random)]
        : first;
    }).flat();
    const scales = rounded.map(({ scale }) => scale);
    for (const party of this.parties) this.link.send(party, 'product.scales', { scales });
    while (rounded.length > 0) {
      const batch = rounded.splice(0, Math.ceil(CHUNKS_IN_FLIGHT / chunks));
      for (const { integers } of batch) await this.#send(integers);
      await Promise.all(this.partners.map((partner) => this.#answer(partner, batch.length)));
    }
  }

  /** The same for one vector of residues modulo t, which is neither rounded nor scaled. */
  async offerResidues(residues: Float64Array): Promise<void> {
    if (this.partners.length > 0) await this.#send(residues);
    await Promise.all(this.partners.map((partner) => this.#answer(partner, 1)));
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  async #send(integers: Int32Array | Float64Array): Promise<void> {
    const encryptions = Array.from({ length: this.packing.chunks }, (_, chunk) =>
      this.pool.run(0, 'encrypt', this.packing.chunkOf(integers, chunk).slice()),
    );
    for await (const ciphertext of inOrder(encryptions)) {
      for (const { party } of this.partners) this.link.send(party, 'product.chunk', { ciphertext });
    }
  }

  async #answer({ party, columns }: Partner, vectors: number): Promise<void> {
    const { link, packing } = this;
    for (let vector = 0; vector < vectors; vector++) {
      // It grows with the replies, since `columns` is only the partner's word.
      const values: number[] = [];
      for (let group = 0; group < packing.groups(columns); group++) {
        const { ciphertext } = await link.receive(party, 'product.masked');
        const targets = Array.from({ length: packing.width(group, columns) }, (_, place) => packing.target(place));
        values.push(...(await this.pool.run(0, 'open', ciphertext, targets)));
      }
      link.send(party, 'product.opened', { values: Float64Array.from(values) });
    }
  }
}

// Secret shares of one value for each row, between the label holder and one other party, the helper.
// protocols/blind.md has the protocol.
import { randomFillSync } from 'node:crypto';
import { badFrame, type Words } from '@colonnade/protocol';
import type { Aggregator } from '../aggregation/aggregator.ts';
import { type Link, othersOf } from '../channel/link.ts';
import { inOrder } from '../in-order.ts';
import { LinkPool } from '../link-pool.ts';
import { DEGREE, PLAIN_MODULUS } from '../product/packing.ts';
import { MaskStream, reduced, SEED_BYTES, totalOf } from './residues.ts';
import type { SlotTasks } from './slot-product.entry.ts';

/** Runs of rows go out together, which saves round trips, until this many ciphertexts of 192 KiB are on their way. */
const IN_FLIGHT = 128;

/** One side's integer factors: for each term of a sum of products, those of the rows from `start` to `end`. */
export interface Factors {
  terms: number;
  of(start: number, end: number): Iterable<Float64Array>;
}

export const helperOf = (holder: number): number => (holder === 0 ? 1 : 0);

/** Every party makes one, and calls its methods in the same order. Results are there only at a party that has a share. */
export class Shares {
  readonly helper: number;
  readonly isHolder: boolean;
  readonly isHelper: boolean;
  #pool: LinkPool<SlotTasks> | undefined;
  /** Every party but the holder draws ρ from it. */
  #masks = new MaskStream();
  /** At the helper, one for each party with no share; at such a party, its own. */
  #pads: MaskStream[] = [];

  constructor(
    private readonly link: Link,
    private readonly aggregator: Aggregator,
    readonly holder: number,
    private readonly rows: number,
  ) {
    this.helper = helperOf(holder);
    this.isHolder = link.self === holder;
    this.isHelper = link.self === this.helper;
  }

  async open(): Promise<void> {
    const { link, holder, helper } = this;
    if (!this.isHolder && !this.isHelper) {
      const { masks, pad } = await link.receive(helper, 'shares.seeds');
      if (masks.length !== SEED_BYTES || pad.length !== SEED_BYTES) throw badFrame('A seed has the wrong length.');
      [this.#masks, this.#pads] = [new MaskStream(masks), [new MaskStream(pad)]];
      return;
    }
    // Encrypting takes three times as long as multiplying, so the holder spreads it over threads.
    const pool = new LinkPool<SlotTasks>(link, 'slot-product', this.isHolder ? this.rows / DEGREE : 1);
    this.#pool = pool;
    if (this.isHolder) {
      const { publicKey, secretKey } = await pool.run(0, 'makeKeys');
      link.send(helper, 'shares.key', { publicKey });
      await Promise.all(Array.from({ length: pool.size - 1 }, (_, i) => pool.run(i + 1, 'makeKeys', secretKey)));
      return;
    }
    for (const party of othersOf(link).filter((other) => other !== holder)) {
      const pad = new MaskStream();
      this.#pads.push(pad);
      link.send(party, 'shares.seeds', { masks: this.#masks.seed, pad: pad.seed });
    }
    await pool.run(0, 'takeKey', (await link.receive(holder, 'shares.key')).publicKey);
  }

  async close(): Promise<void> {
    await this.#pool?.close();
  }

  /** Shares of the sum of all parties' angles. Angles are in turns, and the shares add up modulo 1. */
  async angles(own: Float64Array): Promise<Float64Array | undefined> {
    if (this.link.parties.length === 2) return own;
    if (this.isHolder) return turnsOf(await this.aggregator.askWords('job', wordsOfTurns(own)));
    const words = this.isHelper ? randomFillSync(new BigUint64Array(this.rows)) : wordsOfTurns(own);
    const given = this.isHelper ? turnsOf(words) : undefined;
    this.aggregator.giveWords('job', this.holder, words);
    return given?.map((turns, i) => own[i] - turns);
  }

  /** Shares modulo t of the sum of all parties' integers. The words cannot wrap, since each is below t. */
  async integers(own: Float64Array): Promise<Float64Array | undefined> {
    if (this.link.parties.length === 2) return own;
    const words = new BigUint64Array(this.rows);
    if (this.isHolder) {
      const total = await this.aggregator.askWords('job', words);
      return own.map((value, i) => reduced(value + Number(total[i] % BigInt(PLAIN_MODULUS))));
    }
    const sign = this.isHelper ? -1 : 1;
    const padded = this.#pads.reduce((sum, pad) => pad.draw(this.rows).map((m, i) => reduced(sum[i] + sign * m)), own);
    for (let i = 0; !this.isHelper && i < this.rows; i++) words[i] = BigInt(padded[i]);
    this.aggregator.giveWords('job', this.holder, words);
    return this.isHelper ? padded : undefined;
  }

  /** The next ρ, at every party but the holder. */
  nextMask(): Float64Array | undefined {
    return this.isHolder ? undefined : this.#masks.draw(this.rows);
  }

  /** Gives the holder, for each row, Σ its factor · the helper's factor + the helper's `mask`, modulo t. */
  async multiply(factors: Factors | undefined, mask: Float64Array | undefined): Promise<Float64Array | undefined> {
    const pool = this.#pool;
    if (!pool || !factors) return undefined;
    const runs = Array.from({ length: Math.ceil(this.rows / DEGREE) }, (_, run) => run * DEGREE);
    if (this.isHolder) return this.#encryptAndOpen(pool, factors, runs);
    if (!mask) throw new Error('The helper must mask its replies.');
    for (const start of runs) {
      const end = Math.min(start + DEGREE, this.rows);
      for (const own of sideBySide(factors.of(start, end))) {
        await pool.run(0, 'add', (await this.link.receive(this.holder, 'shares.factors')).ciphertext, own);
      }
      const ciphertext = await pool.run(0, 'reply', split(mask.subarray(start, end)));
      this.link.send(this.holder, 'shares.masked', { ciphertext });
    }
    return undefined;
  }

  /** Gives the holder that sum's total over the rows, modulo t, and nothing of any row. */
  async multiplyAndTotal(factors: Factors | undefined): Promise<number | undefined> {
    const mask = this.isHelper ? new MaskStream().draw(this.rows) : undefined;
    const masked = await this.multiply(factors, mask);
    if (mask) this.link.send(this.holder, 'shares.total', { mask: totalOf(mask) });
    return masked && reduced(totalOf(masked) - (await this.link.receive(this.helper, 'shares.total')).mask);
  }

  async #encryptAndOpen(pool: LinkPool<SlotTasks>, factors: Factors, runs: number[]): Promise<Float64Array> {
    const { link, helper, rows } = this;
    const masked = new Float64Array(rows);
    while (runs.length > 0) {
      const batch = runs.splice(0, Math.ceil(IN_FLIGHT / factors.terms));
      for (const start of batch) {
        const own = sideBySide(factors.of(start, Math.min(start + DEGREE, rows)));
        const encryptions = Array.from(own, (slots, i) => pool.run(i % pool.size, 'encrypt', slots));
        for await (const ciphertext of inOrder(encryptions)) link.send(helper, 'shares.factors', { ciphertext });
      }
      for (const start of batch) {
        const slots = await pool.run(0, 'decrypt', (await link.receive(helper, 'shares.masked')).ciphertext);
        const length = Math.min(DEGREE, rows - start);
        for (let slot = 0; slot < lanesFor(length) * length; slot++) {
          const row = start + (slot % length);
          masked[row] = reduced(masked[row] + slots[slot]);
        }
      }
    }
    return masked;
  }
}

/** A short run of rows leaves room for several terms in one ciphertext, each in a lane of its own. */
const lanesFor = (rows: number) => Math.floor(DEGREE / rows);

function* sideBySide(terms: Iterable<Float64Array>): Generator<Float64Array> {
  let [slots, filled] = [new Float64Array(DEGREE), 0];
  for (const term of terms) {
    slots.set(term, filled);
    filled += term.length;
    if (filled + term.length <= DEGREE) continue;
    yield slots;
    [slots, filled] = [new Float64Array(DEGREE), 0];
  }
  if (filled > 0) yield slots;
}

/** Uniform masks for the lanes that add up to `mask`, so that the holder learns only the lanes' sum. */
function split(mask: Float64Array): Float64Array {
  const slots = new MaskStream().draw(lanesFor(mask.length) * mask.length);
  slots.set(mask);
  for (let slot = mask.length; slot < slots.length; slot++) {
    slots[slot % mask.length] = reduced(slots[slot % mask.length] - slots[slot]);
  }
  return slots;
}

/** A word counts 2^−64 of a turn. */
function wordsOfTurns(turns: Float64Array): Words {
  const words = new BigUint64Array(turns.length);
  const halves = new Uint32Array(words.buffer);
  for (let i = 0; i < turns.length; i++) {
    const high = Math.floor(turns[i] * 2 ** 32);
    halves[2 * i] = Math.min((turns[i] * 2 ** 32 - high) * 2 ** 32, 2 ** 32 - 1);
    halves[2 * i + 1] = high;
  }
  return words;
}

function turnsOf(words: Words): Float64Array {
  const halves = new Uint32Array(words.buffer, words.byteOffset, 2 * words.length);
  return new Float64Array(words.length).map((_, i) => (halves[2 * i + 1] + halves[2 * i] / 2 ** 32) / 2 ** 32);
}

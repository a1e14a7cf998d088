import { type Derivatives, Design, type Heap, type Loss, openMatrix, slice, type Vector } from '@colonnade/numerics';
import { type Kernels, kernelsFor } from '../kernels.ts';
import { isPairwise, type Rows, rowsHolding } from '../problem.ts';
import { keepColumns } from '../rows.ts';
import { openLoss } from './loss.ts';

/** A block's entries stay in the cache between Xw and Xᵀv, so that a gradient reads memory once. */
const BLOCK_ENTRIES = 32_768;

/** A run of a shard's rows, as they were last evaluated. */
export interface Block extends Derivatives {
  start: number;
  count: number;
  scores: Vector;
  /** What a step along the last direction adds to the scores. */
  change: Vector;
  /** The derivatives at the dual point: those above, or those after `shiftIntercepts`. */
  shifted: Derivatives;
}

export interface LossShare {
  loss: number;
  gradient: Vector;
}

/** The rows of one thread or process. Every result is their share of a mean over all `total` rows of the problem. */
export class Shard {
  rows: Rows;
  design: Design;
  readonly loss: Loss;
  readonly blocks: Block[] = [];
  /** Every row's slope, where there is one output. */
  readonly slopes: Vector;
  readonly kernels: Kernels;
  readonly #input: Vector;
  readonly #output: Vector;
  readonly #scratch: Vector;
  #narrowed = false;
  /** The last trial along the line, whose derivatives the blocks hold. */
  #trial: { length: number; loss: number; gradient?: Vector } | undefined;

  /** `first` is the number of the shard's first row in the whole problem. */
  constructor(
    readonly heap: Heap,
    rows: Rows,
    readonly first: number,
    readonly total: number,
  ) {
    const { storage, outputs, intercept } = rows;
    this.rows = rows;
    this.design = new Design(openMatrix(heap, storage), outputs);
    this.loss = openLoss(heap, rows);
    this.kernels = kernelsFor(heap, rows);
    this.#input = heap.vector(this.design.size);
    this.#output = heap.vector(this.design.size);

    // Each call on remote rows costs a round trip, and no cache here holds them.
    const length =
      isPairwise(rows.loss) || storage.kind === 'remote' ? storage.rows : 4 * rowsHolding(BLOCK_ENTRIES / 4, storage);
    const [scores, change] = [heap.vector(storage.rows * outputs), heap.vector(storage.rows * outputs)];
    const plain = this.loss.allocate();
    const shifted = intercept ? this.loss.allocate() : plain;
    for (let start = 0; start < storage.rows; start += length) {
      const count = Math.min(length, storage.rows - start);
      const cut = (vector: Vector) => slice(vector, start * outputs, count * outputs);
      const cutBoth = ({ slope, curve }: Derivatives) => ({ slope: cut(slope), curve: cut(curve) });
      this.blocks.push({
        start,
        count,
        scores: cut(scores),
        change: cut(change),
        ...cutBoth(plain),
        shifted: cutBoth(shifted),
      });
    }
    this.slopes = plain.slope;
    this.#scratch = heap.vector(Math.min(length, storage.rows) * outputs);
  }

  evaluate(weights: Float64Array): LossShare {
    const w = this.#take(weights);
    // A run with no intercept starts from zero, and the first pass is the slowest.
    const isZero = this.heap.largest(w) === 0;
    return this.#differentiate(({ scores, start }) => {
      if (isZero) scores.fill(0);
      else this.design.times(w, scores, start);
      return scores;
    });
  }

  /**
   * Starts a line search from the last point. Its trials then need no pass over the matrix. Where the whole step is
   * `expected` to be taken, its gradient is found now, while each block is still in the cache.
   */
  aim(direction: Float64Array, expected = false): void {
    const u = this.#take(direction);
    const aim = (block: Block) => this.design.times(u, block.change, block.start);
    const scoresOf = (block: Block) => {
      aim(block);
      return this.#along(block, 1);
    };
    this.#trial = expected ? { length: 1, ...this.#differentiate(scoresOf) } : undefined;
    if (!expected) this.blocks.forEach(aim);
  }

  /** The same, given what the direction adds to the scores of all rows. */
  aimAt(change: Vector): void {
    this.#trial = undefined;
    for (const block of this.blocks) {
      for (let k = 0; k < this.rows.outputs; k++) {
        block.change.set(slice(change, k * this.total + this.first + block.start, block.count), k * block.count);
      }
    }
  }

  /** The loss at this length along the line. It spoils the derivatives, until `advance`. */
  lossAlong(length: number): number {
    if (this.#trial?.length !== length) {
      let loss = 0;
      for (const block of this.blocks) loss += this.loss.evaluate(this.#along(block, length), block, block.start);
      this.#trial = { length, loss: (loss * this.loss.rows) / this.total };
    }
    return this.#trial.loss;
  }

  /** Evaluates the point at this length along the line. */
  advance(length: number): LossShare {
    if (length === 0) return this.#differentiate((block) => block.scores);
    const loss = this.lossAlong(length);
    const gradient =
      this.#trial?.gradient ??
      this.sumBlocks((block, out) => this.design.addTransposed(block.slope, 1, out, block.start));
    for (const block of this.blocks) this.heap.addScaled(block.scores, length, block.change);
    this.#trial = undefined;
    return { loss, gradient };
  }

  /** Each row's second derivatives by its score for `output` and for each output, in scratch space. */
  curvatures(block: Block, output: number, curve = block.curve): Vector {
    const probe = this.scratchFor(block);
    if (this.rows.outputs === 1) {
      probe.set(curve);
      return probe;
    }
    probe.fill(0);
    this.design.part(probe, output).fill(1);
    this.loss.applyCurvature(curve, probe, probe, block.start);
    return probe;
  }

  /** Evaluates the last point with its intercepts moved, and returns the gradient by them, the Hessian, then the loss. */
  shiftIntercepts(shifts: Float64Array): Float64Array {
    const { outputs } = this.rows;
    const sums = new Float64Array(outputs * (1 + outputs) + 1);
    for (const block of this.blocks) {
      const scores = this.scratchFor(block);
      for (let k = 0, i = 0; k < outputs; k++) {
        for (const end = i + block.count; i < end; i++) scores[i] = block.scores[i] + shifts[k];
      }
      sums[sums.length - 1] += this.loss.rows * this.loss.evaluate(scores, block.shifted, block.start);
      addByOutput(block.shifted.slope, block.count, sums, 0);
      for (let k = 0; k < outputs; k++) {
        addByOutput(this.curvatures(block, k, block.shifted.curve), block.count, sums, outputs * (1 + k));
      }
    }
    return sums.map((sum) => sum / this.total);
  }

  /** The loss's gradient after `shiftIntercepts`. */
  shiftedGradient(): Vector {
    return this.sumBlocks((block, out) => this.design.addTransposed(block.shifted.slope, 1, out, block.start));
  }

  /** The mean conjugate of the losses at scale · the shifted slopes. */
  conjugate(scale: number): number {
    let sum = 0;
    for (const { shifted, start, count } of this.blocks) {
      sum += this.kernels.sumConjugates(shifted.slope.byteOffset, start, count, this.rows.outputs, scale);
    }
    return sum / this.total;
  }

  /** Each column's weighted mean square. */
  columnSquares(): Vector {
    const { weights } = this.rows;
    return this.sumBlocks((block, out) => {
      const factors = weights ? slice(weights, block.start, block.count) : this.scratchFor(block).fill(1);
      this.design.matrix.addSquares(factors, out, block.start);
    });
  }

  keepColumns(kept: Int32Array): void {
    this.rows = keepColumns(this.heap, this.rows, kept, this.#narrowed);
    this.design = new Design(openMatrix(this.heap, this.rows.storage), this.rows.outputs);
    this.#narrowed = true;
  }

  /** Sums a vector over the weights. It is valid until the next such sum. */
  sumBlocks(add: (block: Block, out: Vector) => void): Vector {
    const out = slice(this.#output, 0, this.design.size).fill(0);
    for (const block of this.blocks) add(block, out);
    this.heap.scale(out, 1 / this.total);
    return out;
  }

  scratchFor(block: Block): Vector {
    return slice(this.#scratch, 0, block.scores.length);
  }

  #along(block: Block, length: number): Vector {
    const scores = this.scratchFor(block);
    this.heap.combine(scores, 1, block.scores, length, block.change);
    return scores;
  }

  #differentiate(scoresOf: (block: Block) => Vector): LossShare {
    let loss = 0;
    const gradient = this.sumBlocks((block, out) => {
      loss += this.loss.evaluate(scoresOf(block), block, block.start);
      this.design.addTransposed(block.slope, 1, out, block.start);
    });
    return { loss: (loss * this.loss.rows) / this.total, gradient };
  }

  /** A process is sent arrays that are not in its heap. */
  #take(weights: Float64Array): Vector {
    this.#input.set(weights);
    return slice(this.#input, 0, weights.length);
  }
}

function addByOutput(values: Vector, count: number, sums: Float64Array, offset: number): void {
  for (let i = 0, k = offset; i < values.length; k++) {
    let sum = 0;
    for (const end = i + count; i < end; i++) sum += values[i];
    sums[k] += sum;
  }
}

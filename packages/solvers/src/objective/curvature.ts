import { slice, type Vector } from '@colonnade/numerics';
import { sumOf } from '../rows.ts';
import type { Block, Shard } from './shard.ts';

/** Second-order models of a shard's loss at its last point. */
export class Curvature {
  readonly #shard: Shard;
  #grams: Vector[][] | undefined;
  #hessian: Vector | undefined;
  /** Carries over from one sample to the next, so that they differ. */
  #credit = 0.5;

  constructor(shard: Shard) {
    this.#shard = shard;
  }

  diagonal(): Vector {
    const { design } = this.#shard;
    return this.#shard.sumBlocks((block, out) => {
      for (let k = 0; k < design.outputs; k++) {
        design.matrix.addSquares(design.part(this.#steering(block, k), k), design.part(out, k), block.start);
      }
    });
  }

  /**
   * Writes the shard's rows of one output's derivatives into vectors over all rows. With a `change` to all scores, the
   * slopes are those of the quadratic model after it.
   */
  derivatives(output: number, slope: Vector, curve: Vector, change?: Vector): void {
    const { heap, design, blocks, first, loss } = this.#shard;
    if (change) this.#shard.aimAt(change);
    for (const block of blocks) {
      const own = slice(slope, first + block.start, block.count);
      own.set(design.part(block.slope, output));
      curve.set(design.part(this.#steering(block, output), output), first + block.start);
      if (!change) continue;
      loss.applyCurvature(block.curve, block.change, block.change, block.start);
      heap.addScaled(own, 1, design.part(block.change, output));
    }
  }

  /**
   * The Hessian's lower triangle, from rows drawn in proportion to their curvature: `share` is the chance of a row with
   * the mean curvature. Even above 1 it saves the work of rows that are all but flat, and at infinity none is left out.
   */
  hessian(share: number): Vector {
    const { heap, design, blocks, loss } = this.#shard;
    const { matrix, outputs } = design;
    const square = () => heap.vector(matrix.columns ** 2);
    this.#grams ??= Array.from({ length: outputs }, (_, k) => Array.from({ length: k + 1 }, square));
    for (const gram of this.#grams.flat()) gram.fill(0);
    const mean = blocks.reduce((sum, { curve }) => sum + sumOf(curve), 0) / loss.rows;
    for (const block of blocks) {
      const factors = Number.isFinite(share) ? this.#sample(block, share, mean) : undefined;
      for (let k = 0; k < outputs; k++) {
        const curvatures = this.#steering(block, k);
        for (let other = 0; other <= k; other++) {
          const v = design.part(curvatures, other);
          if (factors) for (let i = 0; i < v.length; i++) v[i] *= factors[i];
          matrix.addGram(v, this.#grams[k][other], block.start);
        }
      }
    }
    return this.#assemble(this.#grams);
  }

  /** One over the chance of each row that is drawn, else 0. The rows are in random order, so every so many will do. */
  #sample(block: Block, share: number, mean: number): Float64Array {
    const factors = new Float64Array(block.count);
    const curve = this.#shard.design.outputs === 1 ? this.#steering(block, 0) : undefined;
    let credit = this.#credit;
    for (let i = 0; i < factors.length; i++) {
      const chance = curve ? Math.min(1, (share * curve[i]) / mean) || 0 : Math.min(1, share);
      credit += chance;
      if (credit < 1) continue;
      credit -= 1;
      factors[i] = 1 / chance;
    }
    this.#credit = credit;
    return factors;
  }

  #assemble(grams: Vector[][]): Vector {
    const { heap, design, total } = this.#shard;
    const { size } = design;
    const { columns } = design.matrix;
    this.#hessian ??= heap.vector(size * size);
    const hessian = this.#hessian;
    for (const [k, row] of grams.entries()) {
      for (const [other, gram] of row.entries()) {
        const corner = (k * size + other) * columns;
        for (let i = 0; i < columns; i++) {
          hessian.set(gram.subarray(i * columns, i * columns + i + 1), corner + i * size);
          for (let j = 0; j < i && other < k; j++) hessian[corner + j * size + i] = gram[i * columns + j];
        }
      }
    }
    heap.scale(hessian, 1 / total);
    return hessian;
  }

  #steering(block: Block, output: number): Vector {
    const curvatures = this.#shard.curvatures(block, output);
    this.#shard.loss.floorCurvature(curvatures, block.start);
    return curvatures;
  }
}

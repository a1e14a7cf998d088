// Every block can move the level of the scores, which is their mean under the rows' curvatures. A block's own Hessian A
// charges it for that, even where another block moves the level back at no cost. One-hot columns and intercepts do
// just so, and descent then crawls. With column means μ and mean curvature c, write A = C + cμμᵀ, and take instead
//   P = the blocks' C along the diagonal + c · μμᵀ over all blocks.
// By Sherman and Morrison, a block of P⁻¹x is C⁻¹x − pull · u, where u = C⁻¹μ and pull = Σ u·x / (1/c + Σ μ·u).
// A is the matrix that the block's `Preconditioner` holds.
import { slice, type Vector } from '../heap.ts';
import type { Design } from '../matrix/design.ts';
import type { Preconditioner } from './preconditioner.ts';

/** Keeps 1/c within what a masked sum can carry. */
const MIN_CURVATURE = 2 ** -40;

/** One block's part in P. Each list has a number for each output, as the outputs have a level each. */
export class Level {
  /** For each output, μ·u and 1/c. */
  readonly #terms: { reach: number; slack: number }[];
  readonly #preconditioner: Preconditioner;
  readonly #design: Design;
  readonly #blocks: number;
  readonly #u: Vector;
  readonly #means: Vector;

  constructor(preconditioner: Preconditioner, blocks: number) {
    const { design } = preconditioner;
    this.#terms = Array.from({ length: design.outputs }, () => ({ reach: 0, slack: 1 }));
    this.#preconditioner = preconditioner;
    this.#design = design;
    this.#blocks = blocks;
    this.#u = design.heap.vector(design.size);
    this.#means = design.heap.vector(design.matrix.columns);
  }

  /** Follows the preconditioner's refresh, whose factor came from the first `rows` rows. A diagonal takes no part. */
  refresh(output: number, curvature: Vector, rows: number): void {
    const { heap, matrix } = this.#design;
    const sample = slice(curvature, 0, rows || matrix.rows);
    const c = Math.max(heap.sum(sample) / sample.length, MIN_CURVATURE);
    const [means, u] = [this.#means.fill(0), this.#design.part(this.#u, output)];
    if (rows > 0) matrix.addTransposed(sample, 1 / (c * rows), means);
    u.set(means);
    this.#preconditioner.solveFor(output, u);
    // The share of a constant score that the block cannot make. The factor's jitter keeps it above rounding.
    const missing = 1 - c * heap.dot(means, u);
    if (missing > 1e-12) heap.scale(u, 1 / missing);
    else u.fill(0);
    this.#terms[output] = { reach: heap.dot(means, u), slack: 1 / c };
  }

  /** This block's share of the pull's divisor. */
  get give(): number[] {
    return this.#terms.map(({ reach, slack }) => reach + slack / this.#blocks);
  }

  /** This block's share of the pull's dividend. */
  along(x: Vector): number[] {
    const design = this.#design;
    return this.#terms.map((_, k) => design.heap.dot(design.part(this.#u, k), design.part(x, k)));
  }

  /** This block's share of the divisors, then of the dividends, of the pulls with which `correct` keeps the level. */
  tradeTerms(along: number[]): Float64Array {
    const dividends = this.#terms.map(({ reach, slack }, k) => (along[k] * reach) / (reach + slack));
    return Float64Array.from([...this.#terms.map(({ reach }) => reach), ...dividends]);
  }

  /** out += scale · (P⁻¹x − A⁻¹x), given `along(x)`. With no pulls, C stands in for P. */
  correct(out: Vector, scale: number, along: number[], pulls?: Float64Array): void {
    const design = this.#design;
    for (const [k, { reach, slack }] of this.#terms.entries()) {
      const length = along[k] / (reach + slack) - (pulls?.[k] ?? 0);
      design.heap.addScaled(design.part(out, k), scale * length, design.part(this.#u, k));
    }
  }
}

/** From the sums over all blocks. */
export const pullsOf = (divisors: Float64Array, dividends: Float64Array): Float64Array =>
  dividends.map((sum, k) => (divisors[k] > 0 ? sum / divisors[k] : 0));

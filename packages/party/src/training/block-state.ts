import { type Derivatives, type Design, Level, type Loss, Preconditioner, type Vector } from '@colonnade/numerics';
import type { Message } from '@colonnade/protocol';
import { ofLength } from './exchange.ts';
import type { LabelAccess } from './labels/access.ts';
import type { Penalty } from './penalty.ts';

/** The preconditioner is refreshed once the rows' curvatures have moved by this share of their total. */
const CURVATURE_DRIFT = 0.15;

/** One party's view of the objective at the last checkpoint. */
export class BlockState {
  readonly weights: Vector;
  /** The loss's gradient, and with the l2 penalty added. */
  readonly lossGradient: Vector;
  readonly gradient: Vector;
  readonly derivatives: Derivatives | undefined;
  readonly preconditioner: Preconditioner;
  readonly level: Level;
  /** Counts the preconditioner's refreshes. */
  metric = 0;
  /** This block's shares of `Stationarity`. */
  bound = 0;
  decrement = 0;
  readonly #scores: Vector;
  readonly #curvature: Vector;
  readonly #refreshedAt: Vector;
  readonly #scratch: Vector;

  constructor(
    readonly design: Design,
    readonly penalty: Penalty,
    readonly labels: LabelAccess,
    parties: number,
  ) {
    const { heap, size, outputs, matrix } = design;
    [this.weights, this.lossGradient, this.gradient, this.#scratch] = [0, 1, 2, 3].map(() => heap.vector(size));
    this.derivatives = labels.loss?.allocate();
    this.preconditioner = Preconditioner.allocate(design);
    this.level = new Level(this.preconditioner, parties);
    this.#scores = heap.vector(labels.loss ? matrix.rows * outputs : 0);
    this.#curvature = heap.vector(matrix.rows);
    this.#refreshedAt = heap.vector(matrix.rows * outputs);
  }

  /** Takes in the lead's news of the point that `weights` are now part of. */
  async moveTo({ scores, curvature }: Message<'training.start'>): Promise<void> {
    const { design, penalty, labels, weights, gradient } = this;
    const { heap } = design;
    await labels.gradient(this.#derive(scores)?.slope, this.lossGradient);
    heap.multiply(gradient, penalty.l2, weights);
    heap.addScaled(gradient, 1, this.lossGradient);
    this.#followCurvature(labels.loss, curvature ?? 1);
    this.bound = penalty.gap(weights, gradient);
    this.decrement = this.#decrement();
  }

  /** The rows' mean curvature at `scores`, to a power of 2: coarse, since parties that see no scores are told it. */
  coarseCurvature(scores: Float64Array): number {
    const { loss } = this.labels;
    const derivatives = this.#derive(scores);
    let sum = 0;
    for (let k = 0; loss && derivatives && k < loss.outputs; k++) {
      loss.curvatureOf(derivatives.curve, k, this.#curvature);
      sum += this.design.heap.sum(this.#curvature);
    }
    return 2 ** Math.max(-40, Math.round(Math.log2(sum / scores.length)));
  }

  #derive(scores: Float64Array | undefined): Derivatives | undefined {
    const { labels, derivatives } = this;
    if (!labels.loss || !derivatives) return undefined;
    this.#scores.set(ofLength(scores, this.#scores.length));
    labels.loss.evaluate(this.#scores, derivatives);
    labels.loss.floorCurvature(derivatives.curve);
    return derivatives;
  }

  /** A party that sees no scores takes every row to have the `mean` curvature. */
  #followCurvature(loss: Loss | undefined, mean: number): void {
    const { heap } = this.design;
    const curvature = this.#curvature;
    for (let k = 0; k < this.design.outputs; k++) {
      if (loss && this.derivatives) loss.curvatureOf(this.derivatives.curve, k, curvature);
      else curvature.fill(mean);
      const before = this.design.part(this.#refreshedAt, k);
      if (heap.distance(curvature, before) < CURVATURE_DRIFT * heap.sum(curvature)) continue;
      before.set(curvature);
      this.level.refresh(k, curvature, this.preconditioner.refresh(k, curvature, this.penalty.l2));
      this.metric++;
    }
  }

  #decrement(): number {
    const { penalty, preconditioner, gradient } = this;
    const scratch = this.#scratch;
    if (penalty.sparse) return preconditioner.proximal(this.weights, gradient, penalty.l1, 1, scratch);
    scratch.set(gradient);
    preconditioner.solveLower(scratch);
    return this.design.heap.dot(scratch, scratch) / 2;
  }
}

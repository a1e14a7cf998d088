import { Cholesky, type Derivatives, type Loss, slice, type Vector } from '@colonnade/numerics';
import { type PenaltyModel, packed, penaltyChange } from './penalty-model.ts';
import { combineFirst, Span } from './span.ts';
import { SpanHessian } from './span-hessian.ts';

const MAX_NEWTON_STEPS = 20;
const MAX_HALVINGS = 50;
/** Newton's method stops once a step promises less than this share of what it has gained. */
const ENOUGH = 1e-3;
/** The Hessian is worked out again once a step's gain is off its promise by this share. */
const STALE = 0.1;

/** The most that a search may seem to gain by fitting rounding errors, as a share of the objective. */
const FALSE_GAIN = 1e-13;
/** The relative error of scores computed in floating point, with room for cancellation. */
const FLOAT_ERROR = 1e-14;

/** Minimises the objective over the span of recent steps, knowing only what each step does to the scores. */
export class SubspaceSearch {
  /** Each step's change to the scores. */
  readonly #span: Span;
  /** The covariance of the steps' rounding errors. A step that is kept is made of earlier ones, and shares theirs. */
  #errors: number[][] = [];
  /** About how far those errors have moved the loss, since it was last set to 0. */
  drift = 0;
  readonly #trial: Vector;
  readonly #derivatives: Derivatives;
  readonly #hessian: SpanHessian;
  readonly #factor: Cholesky;
  readonly #newton: Vector;

  /** `scores` are those that the steps start from; `accept` moves them. */
  constructor(
    private readonly loss: Loss,
    private readonly scores: Vector,
    memory: number,
  ) {
    const { heap } = loss;
    this.#span = new Span(heap, scores.length, memory);
    this.#trial = heap.vector(scores.length);
    this.#derivatives = loss.allocate();
    this.#hessian = new SpanHessian(loss, this.#span, this.#trial);
    this.#factor = new Cholesky(heap, heap.vector(memory * memory));
    this.#newton = heap.vector(memory);
  }

  get steps(): number {
    return this.#span.vectors.length;
  }

  /** Takes the newest step's change to the scores, each of which may be off by about `error`. */
  propose(change: Float64Array, error = 0): void {
    this.#span.propose(change);
    const [newest] = this.#span.vectors;
    const size = Math.sqrt(this.loss.heap.dot(newest, newest) / newest.length);
    const earlier = this.#errors.slice(0, this.steps - 1).map((row) => [0, ...row.slice(0, this.steps - 1)]);
    this.#errors = [[(error + FLOAT_ERROR * size) ** 2, ...earlier.map(() => 0)], ...earlier];
  }

  /** The mean loss after this combination of the steps. */
  lossAt(coefficients: Float64Array): number {
    this.#trial.set(this.scores);
    this.#span.addCombination(coefficients, this.#trial);
    return this.loss.evaluate(this.#trial, this.#derivatives);
  }

  /** Damped Newton from zero, so the result is never worse than no step. */
  minimise(penalty: PenaltyModel): { coefficients: Float64Array; loss: number } {
    let c: Float64Array = new Float64Array(this.steps);
    const start = this.lossAt(c);
    let value = start;
    const damping = this.#damping(start);
    let ready = this.#hessian.proposed() && this.#factorHessian(penalty, damping);
    for (let iteration = 0; iteration < MAX_NEWTON_STEPS; iteration++) {
      if (!ready) {
        this.#hessian.refresh(this.#derivatives.curve);
        if (!this.#factorHessian(penalty, damping)) break;
      }
      const gradient = this.#gradient(penalty, c);
      const newton = slice(this.#newton, 0, c.length);
      newton.set(gradient);
      this.#factor.solve(newton);
      const promised = gradient.reduce((sum, slope, i) => sum + slope * newton[i], 0) / 2;
      if (!(promised > ENOUGH * (start - value) && promised > Number.EPSILON * this.loss.sizeOf(value))) break;

      const found = this.#backtrack(penalty, c, newton, value, promised);
      if (!found) break;
      // The Hessian is the dearest part, and will do again while it predicts well.
      const surprise = Math.abs((value - found.value) / promised - 1);
      ready = surprise < STALE;
      ({ c, value } = found);
    }
    return { coefficients: c, loss: value - penaltyChange(penalty, c) };
  }

  accept(coefficients: Float64Array): void {
    this.#span.accept(coefficients, this.scores);
    this.#hessian.accepted(coefficients);
    if (this.steps < this.#errors.length) this.#errors = this.#errors.slice(1).map((row) => row.slice(1));
    else {
      combineFirst(this.#errors, coefficients);
      const { heap, rows } = this.loss;
      const { slope } = this.#derivatives;
      this.drift += Math.sqrt(Math.abs(this.#errors[0][0]) * heap.dot(slope, slope)) / rows;
    }
  }

  forget(): void {
    this.#span.forget();
    this.#errors = [];
  }

  /**
   * Where steps nearly repeat each other, what is left of their difference is rounding error. Undamped, the search
   * would magnify it to fit the labels, and the scores would part from the weights.
   */
  #damping(objective: number): number[][] {
    const { heap, rows } = this.loss;
    const { slope } = this.#derivatives;
    const perError = heap.dot(slope, slope) / rows ** 2 / (FALSE_GAIN * this.loss.sizeOf(objective)) || 0;
    return this.#errors.map((row) => row.map((covariance) => perError * covariance));
  }

  #backtrack(penalty: PenaltyModel, from: Float64Array, newton: Vector, current: number, promised: number) {
    for (
      let halvings = 0, t = 1;
      halvings < MAX_HALVINGS && t * promised > Number.EPSILON * this.loss.sizeOf(current);
      halvings++, t /= 2
    ) {
      const c = from.map((value, i) => value - t * newton[i]);
      const value = this.lossAt(c) + penaltyChange(penalty, c);
      if (value <= current - 0.01 * t * promised) return { c, value };
    }
    return undefined;
  }

  #gradient({ linear, quadratic }: PenaltyModel, c: Float64Array): number[] {
    const { heap, rows } = this.loss;
    return this.#span.vectors.map(
      (vector, i) =>
        heap.dot(vector, this.#derivatives.slope) / rows +
        c.reduce((sum, value, j) => sum + value * quadratic[packed(i, j)], linear[i]),
    );
  }

  #factorHessian({ quadratic }: PenaltyModel, damping: number[][]): boolean {
    const { entries } = this.#hessian;
    const { lower } = this.#factor;
    const size = entries.length;
    for (const [i, row] of entries.entries()) {
      for (let j = 0; j <= i; j++) lower[i * size + j] = row[j] + quadratic[packed(i, j)] + damping[i][j];
      lower[i * size + i] = lower[i * size + i] * (1 + 1e-9) || 1;
    }
    return this.#factor.factor(size);
  }
}

import type { Vector } from '@colonnade/numerics';
import type { Objective, Point } from '../objective/objective.ts';

/** Armijo's condition: a step must gain this share of what its direction promised. */
const SUFFICIENT = 1e-4;
const MAX_TRIALS = 40;
/** A badly scaled column needs steps whose gain is lost in rounding. So many of them in a row mean the end. */
const MAX_IDLE_STEPS = 20;

/** A point that moves downhill by backtracking line searches, and the curvature pair of its last move. */
export class Descent {
  point: Point;
  /** The l2 penalty on each weight. */
  readonly ridge: Vector;
  /** The gradient of the loss and the l2 term. */
  readonly gradient: Vector;
  /** The last step, and the change that it made to `gradient`. */
  readonly s: Vector;
  readonly y: Vector;
  /** The evaluations that the last move took. */
  trials = 0;
  readonly #objective: Objective;
  readonly #origin: Vector;
  #idleSteps = 0;

  constructor(objective: Objective, start: Point) {
    const { penalty } = objective;
    this.#objective = objective;
    this.ridge = penalty.spread(penalty.terms.l2, objective.vector());
    [this.gradient, this.s, this.y, this.#origin] = Array.from({ length: 4 }, () => objective.vector());
    this.point = start;
    this.#takeGradient();
  }

  /** Moves toward w + direction. False, with the point as it was, if nothing is gained that way. */
  async move(direction: Vector): Promise<boolean> {
    const objective = this.#objective;
    const { heap } = objective;
    const { w, objective: before } = this.point;
    const promised = this.#promise(direction);
    if (!(promised > 0) || this.#idleSteps >= MAX_IDLE_STEPS) return false;
    const rounding = 64 * Number.EPSILON * before;
    this.#origin.set(w);
    let length = 1;
    for (this.trials = 1; this.trials <= MAX_TRIALS; this.trials++) {
      heap.combine(w, 1, this.#origin, length, direction);
      const trial = await objective.evaluate(w);
      const gain = before - trial.objective;
      if (gain + rounding >= SUFFICIENT * length * promised) {
        this.#idleSteps = gain > rounding ? 0 : this.#idleSteps + 1;
        this.#arrive(trial);
        return true;
      }
      // The lowest point of the parabola through what is known, within limits.
      length *= Math.min(0.5, Math.max(0.1, (length * promised) / (2 * (length * promised - gain)) || 0));
    }
    w.set(this.#origin);
    this.point = await objective.evaluate(w);
    return false;
  }

  /** The decrease in the objective's linear model, with the l1 term taken exactly. */
  #promise(direction: Vector): number {
    const { heap, penalty } = this.#objective;
    const { w } = this.point;
    let growth = 0;
    for (let start = 0; start < w.length && penalty.terms.l1 > 0; start += penalty.columns) {
      for (let j = start; j < start + penalty.penalised; j++) growth += Math.abs(w[j] + direction[j]) - Math.abs(w[j]);
    }
    return -heap.dot(this.gradient, direction) - penalty.terms.l1 * growth;
  }

  #arrive(point: Point): void {
    const { heap } = this.#objective;
    this.point = point;
    heap.combine(this.s, 1, point.w, -1, this.#origin);
    this.y.set(this.gradient);
    this.#takeGradient();
    heap.combine(this.y, 1, this.gradient, -1, this.y);
  }

  #takeGradient(): void {
    const { heap } = this.#objective;
    heap.multiply(this.gradient, this.ridge, this.point.w);
    heap.addScaled(this.gradient, 1, this.point.gradient);
  }
}

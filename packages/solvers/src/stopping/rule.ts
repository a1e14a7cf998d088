import type { Objective, Point } from '../objective/objective.ts';
import { CONVEX_LOSSES, type Iterate } from '../solver.ts';
import { Decrement } from './decrement.ts';
import type { DualBound } from './dual-bound.ts';

/** The quiet epochs that a duality gap is given to close, before the dearer decrement is tried. */
const GAP_GRACE = 10;
/** A trend is read from no fewer epochs than this. */
const MIN_TREND = 10;
/** A run has settled when its second half moved this little beside its first. A tiny step never settles. */
const SETTLED = 0.01;

/**
 * Decides for every solver whether the objective is within `target` of the optimum. The duality gap proves it. Where
 * there is no gap, or rounding keeps it open, a smooth convex problem has its Newton decrement. The rest have only
 * their trend, and if they are not convex, the optimum is a local one.
 */
export class StoppingRule {
  readonly #objective: Objective;
  readonly #dual: DualBound;
  readonly #target: number;
  readonly #objectives: number[] = [];
  #decrement: Decrement | undefined;
  #quietEpochs = 0;
  #nextTry: number;

  constructor(objective: Objective, dual: DualBound, target: number) {
    this.#objective = objective;
    this.#dual = dual;
    this.#target = target;
    this.#nextTry = dual.closes ? GAP_GRACE : 1;
  }

  /** Takes the start and then every epoch, in order. */
  async isMet({ w, objective, gradient, structureSlope }: Iterate): Promise<boolean> {
    const gain = (this.#objectives.at(-1) ?? Number.POSITIVE_INFINITY) - objective;
    this.#objectives.push(objective);
    if (!gradient || !this.#isConvex()) return this.#hasSettled();
    const point = { w, objective, gradient };
    if (await this.#dual.proves(point, this.#target, structureSlope)) return true;
    if (!this.#objective.penalty.smooth) return !this.#dual.closes && this.#hasSettled();

    if (Math.abs(gain) > this.#target || ++this.#quietEpochs < this.#nextTry) return false;
    this.#nextTry = Math.ceil(1.5 * this.#quietEpochs);
    return this.#hasSmallDecrement(point);
  }

  /** A last look, when the solver can go no further. */
  async isMetAtEnd(w: Point['w']): Promise<boolean> {
    if (!this.#isConvex() || !this.#objective.penalty.smooth) return false;
    return this.#hasSmallDecrement(await this.#objective.evaluate(w));
  }

  #isConvex(): boolean {
    const { loss, maxFeatures, noise } = this.#objective.problem;
    return CONVEX_LOSSES.includes(loss) && maxFeatures === undefined && !noise;
  }

  /** Half the target leaves a factor of four, for losses whose curvature falls on the way to the optimum. */
  #hasSmallDecrement(point: Point): Promise<boolean> {
    this.#decrement ??= new Decrement(this.#objective);
    return this.#decrement.isBelow(point, this.#target / 2);
  }

  /** At a rate of 1/t or better, what the second half of a run gained is at least what is left. */
  #hasSettled(): boolean {
    const all = this.#objectives;
    if (all.length <= MIN_TREND) return false;
    const late = all.slice(all.length >> 1);
    const lowest = late.reduce((a, b) => Math.min(a, b));
    const range = late.reduce((a, b) => Math.max(a, b)) - lowest;
    return range <= this.#target / 2 && range <= SETTLED * Math.abs(all[0] - lowest);
  }
}

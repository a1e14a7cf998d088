import { GapEstimate } from './gap-estimate.ts';

/** Training stops short after this many epochs in a row that gain nothing. */
export const PATIENCE = 25;
/** Once the optimum seems near, the duality gap has this many epochs to close, if it is within this factor of the target. */
const GRACE = { epochs: 12, factor: 1e5 };
/** Newton's steps end after so many, or so many in a row that each gain under a tenth of the target. */
const NEWTON = { steps: 100, idle: 6 };

interface Progress {
  /** The objective at the epoch's start and at its end. */
  from: number;
  reached: number;
  /** At its start. Both are unknown after an overflow. */
  gap?: number;
  decrement?: number;
  target: number;
  /** What the objective's changes are judged by. */
  size: number;
}

/** The label holder's rule: only the duality gap, or else Newton's examination, shows that training has converged. */
export class Stopping {
  readonly #estimate = new GapEstimate();
  #lowerBound = Number.NEGATIVE_INFINITY;
  #best = Number.POSITIVE_INFINITY;
  #epochs = 0;
  #idleEpochs = 0;
  #nearEpochs = 0;
  #newtonSteps = 0;
  #idleSteps = 0;

  /** After `ownEpochs`, the run is crawling, and Newton's method takes over in any case. */
  constructor(private readonly ownEpochs: number) {}

  /** The scores have been found to be off, and so was what followed from them. */
  forgetBounds(): void {
    [this.#lowerBound, this.#best] = [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
  }

  afterEpoch({ from, reached, gap, decrement, target, size }: Progress): 'converged' | 'examine' | 'continue' {
    if (gap !== undefined) this.#lowerBound = Math.max(this.#lowerBound, from - gap);
    const left = reached - this.#lowerBound;
    if (left <= target) return 'converged';
    const seemsNear =
      decrement !== undefined && this.#estimate.seemsWithin(target, { objective: from, decrement }, reached);
    if (seemsNear || this.#nearEpochs > 0) this.#nearEpochs++;
    this.#idleEpochs = reached < this.#best - 1e-14 * size ? 0 : this.#idleEpochs + 1;
    this.#best = Math.min(this.#best, reached);
    const isOverdue = this.#nearEpochs > (left < GRACE.factor * target ? GRACE.epochs : 0);
    const crawls = ++this.#epochs >= this.ownEpochs;
    return isOverdue || crawls || this.#newtonSteps > 0 || this.#idleEpochs >= PATIENCE ? 'examine' : 'continue';
  }

  /** Whether Newton's steps are still worth taking. */
  afterNewtonStep({ from, reached, target }: Progress): boolean {
    this.#idleSteps = from - reached > target / 10 ? 0 : this.#idleSteps + 1;
    return ++this.#newtonSteps < NEWTON.steps && this.#idleSteps < NEWTON.idle;
  }
}

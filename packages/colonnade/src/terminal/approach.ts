/** How far a run has come, for its progress bar: the objective's falls shrink about geometrically until `tol`. */
export class Approach {
  #first: number | undefined;
  #last = 0;
  #fraction = 0;

  constructor(
    private readonly tol = 1e-6,
    private readonly maxEpochs = Infinity,
  ) {}

  /** Never less than before, and never quite 1. */
  fractionAt({ epoch, objective }: { epoch: number; objective: number }): number {
    const fall = this.#last - objective;
    const estimate = this.#first && fall > 0 ? Math.log(fall / this.#first) / Math.log(this.tol / 10) : 0;
    this.#first ??= objective;
    this.#last = objective;
    this.#fraction = Math.min(Math.max(this.#fraction, estimate, epoch / this.maxEpochs), 0.99);
    return this.#fraction;
  }
}

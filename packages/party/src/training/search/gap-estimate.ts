/** How far the estimate must undercut the target. It rests on the slowest mode seen so far, and one may lie hidden. */
const SAFETY = 20;
/** A decrement this far below the target is at the level of rounding, where no further epoch can teach anything. */
const NEGLIGIBLE = 1e-9;
/** An estimate from fewer epochs has seen too little. */
const MIN_EPOCHS = 5;

/** What the gradient at one point says about the distance from the optimum. */
interface Stationarity {
  objective: number;
  /** The duality gap, which bounds that distance. Infinite with no l2 penalty. */
  bound: number;
  /** What one Newton step would gain if the blocks did not interact. */
  decrement: number;
}

/**
 * Decides when a descent is within `target` of the optimum: by the bound or, since that can be far too cautious,
 * by the decrement scaled up by the most that it has yet fallen short of the gain that followed.
 */
export class GapEstimate {
  readonly #seen: Stationarity[] = [];

  constructor(readonly target: number) {}

  /** Takes each epoch's start, and the objective that the epoch reached. */
  isWithinTarget(start: Stationarity, reached: number): boolean {
    const seen = this.#seen;
    seen.push(start);
    if (start.decrement <= NEGLIGIBLE * this.target || start.bound + start.decrement <= this.target) return true;
    if (seen.length < MIN_EPOCHS) return false;
    const shortfall = seen.reduce(
      (most, { objective, decrement }) => Math.max(most, (objective - reached) / decrement),
      1,
    );
    const recentGain = seen[seen.length - Math.max(MIN_EPOCHS, Math.floor(seen.length / 5))].objective - reached;
    return SAFETY * shortfall * start.decrement <= this.target && recentGain <= this.target;
  }
}

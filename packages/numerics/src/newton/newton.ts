// Newton's step, by conjugate gradients over blocks of the weights. Its decrement gᵀH⁻¹g is twice the distance to the optimum,
// whatever the columns' scales and however nearly they repeat each other. H is applied as Xᵀ(D(Xp)), and never formed,
// which keeps directions that are flatter than the precision of H itself.
import type { Heap, Vector } from '../heap.ts';
import type { Loss } from '../loss.ts';
import type { Design } from '../matrix/design.ts';
import { typicalSquares } from '../matrix/typical.ts';
import type { Penalty } from '../penalty.ts';
import type { Preconditioner } from '../preconditioner.ts';
import { RoundedNorms } from './rounded-norms.ts';
import { RowModel } from './row-model.ts';

/** How the blocks work together. One, the leader, has the labels and the joint scores. Only it passes values and gets totals. */
export interface BlockGroup {
  blocks: number;
  /**
   * Added to H, as a share of each column's typical curvature. It makes columns that agree to its square root count as
   * equal, and must lie well above the square of an exact gradient's relative error. A noisy one may need more.
   */
  flatness: number;
  sum(own: Float64Array): Promise<Float64Array | undefined>;
  broadcast(values: Float64Array | undefined, length: number): Promise<Float64Array>;
  /** out = Xᵀv / n */
  transposed(v: Vector | undefined, out: Vector): Promise<void>;
}

/** One block at the point to examine. */
interface Point {
  w: Vector;
  penalty: Penalty;
  /** Of the mean loss, with the typical error of each entry. */
  gradient: Vector;
  noise?: Float64Array;
  /** Makes a preconditioner with this diagonal for the penalty. */
  precondition(ridge: Vector): Preconditioner;
  /** 0 for each weight that may not move, else 1. */
  free?: Vector;
  /** At the leader: how near the optimum is near enough. */
  target?: number;
  /** Whether a bare no will do, with no step. */
  quick?: boolean;
}

/** `separable` is optimal but for rows that could be fitted ever better. `unclear` is as near as can be seen. */
const FINDINGS = ['optimal', 'separable', 'short', 'unclear'] as const;
export type Finding = (typeof FINDINGS)[number];
/** Both call for another solve, and `CONFIRM` for one that is not damped against noise. */
const [AGAIN, CONFIRM] = [FINDINGS.length, FINDINGS.length + 1];

const MAX_ITERATIONS = 2000;
const MAX_SOLVES = 30;
/** Shares of the target: for the decrement, which leaves a margin of 4, and for the loss of the rows left out. */
const [DECREMENT, LEFT_OUT] = [1 / 2, 1 / 4];
/** Shares of the decrement's limit: for what a solve leaves unsolved, and for rounding the penalty's corners. */
const [UNSOLVED, CORNERS] = [1 / 4, 1 / 4];
/** A step that is plainly needed is exact enough once its residual's square has fallen to this share. */
const INEXACT = 1e-6;
/** Stands for any larger summand. */
const VAST = 2 ** 70;

const coarsely = (value: number) => 4 ** Math.floor(Math.log2(Math.min(Math.max(value, 1e-100), 1e100)) / 2);
const capped = (value: number) => (Math.abs(value) < VAST ? value : VAST);

export class Newton {
  /** After `short`, the step to take. */
  readonly step: Vector;
  /** The last examination's first step, with no row left out. It is large in the columns that are to blame. */
  readonly firstStep: Vector;
  readonly #heap: Heap;
  readonly #typical: Float64Array;
  readonly #rows: RowModel | undefined;
  /** The step's change to the joint scores, at the leader. */
  readonly #change: Vector;
  readonly #scores: Vector;
  readonly #summand: Float64Array;
  readonly #vectors: Record<'ridge' | 'least' | 'r' | 'z' | 'p' | 'product' | 'pull', Vector>;

  constructor(
    private readonly design: Design,
    private readonly group: BlockGroup,
    leader?: { loss: Loss; scores: Vector; isConvex?: boolean },
  ) {
    const { heap, size, matrix, outputs } = design;
    const [step, firstStep, ridge, least, r, z, p, product, pull] = Array.from({ length: 9 }, () => heap.vector(size));
    [this.#heap, this.step, this.firstStep] = [heap, step, firstStep];
    this.#vectors = { ridge, least, r, z, p, product, pull };
    this.#typical = typicalSquares(matrix).typical;
    this.#rows = leader && new RowModel(leader.loss, leader.scores, leader.isConvex);
    [this.#change, this.#scores] = [heap.vector(matrix.rows * outputs), heap.vector(matrix.rows * outputs)];
    this.#summand = new Float64Array(this.#scores.length + 1);
  }

  /** All blocks call it together, and get the same finding. */
  async examine(point: Point): Promise<Finding> {
    const [group, heap, rows] = [this.group, this.#heap, this.#rows];
    const { r, pull } = this.#vectors;
    const limit = DECREMENT * (point.target ?? 0);
    rows?.reset();
    const meanCurvature = rows && heap.sum(rows.derivatives.curve) / this.#scores.length;
    const scales = rows && Float64Array.of(meanCurvature ?? 0, CORNERS * limit).map(coarsely);
    const [curvature, slack] = await group.broadcast(scales, 2);
    const norms = new RoundedNorms(point.penalty, point.w, slack / group.blocks);

    for (let solves = 0, leavesOut = 0, confirms = false; ; solves++) {
      const { doubt, damps } = this.#weigh(point, norms, curvature, confirms ? Infinity : slack / group.blocks);
      if (leavesOut) await group.transposed(rows?.slopeChange, r);
      else r.fill(0);
      heap.addScaled(r, 1, point.gradient);
      heap.addScaled(r, 1, this.#penaltyTimes(point, norms, point.w));
      const solved = await this.#solve(point, norms, limit, confirms);
      if (solves === 0) this.firstStep.set(this.step);

      const slope = heap.dot(this.#penaltyTimes(point, norms, point.w), this.step);
      const bend = heap.dot(this.#penaltyTimes(point, norms, this.step), this.step);
      heap.combine(pull, 1, point.w, 1, this.step);
      const widens = Number(norms.widenTo(pull));
      const totals = await group.sum(Float64Array.of(slope, bend, doubt, widens, Number(damps)).map(capped));
      if (totals && confirms) solved.decrement += totals[1];
      const answer = rows && totals && this.#judge(rows, point, solved, totals, solves + 1 < MAX_SOLVES);
      const [finding, value] = await group.broadcast(answer && Float64Array.from(answer), 2);
      leavesOut = value;
      confirms ||= finding === CONFIRM;
      if ((finding === AGAIN || finding === CONFIRM) && solves + 1 < MAX_SOLVES) continue;
      heap.scale(this.step, value);
      return FINDINGS[finding] ?? 'unclear';
    }
  }

  /** A finding and the step's length, or else `AGAIN` or `CONFIRM` and whether any row is left out. */
  #judge(rows: RowModel, point: Point, solved: Solved, totals: Float64Array, mayRepeat: boolean): [number, number] {
    const [slope, bend, doubt, widened, damped] = totals;
    const [target, change] = [point.target ?? 0, this.#change];
    const isNear = solved.decrement <= DECREMENT * target && rows.cost <= LEFT_OUT * target;
    const answer = (finding: Finding, length = 0): [number, number] => [FINDINGS.indexOf(finding), length];
    if (isNear && !(solved.decrement + solved.unsolved + doubt <= DECREMENT * target)) {
      return solved.decrement > UNSOLVED * DECREMENT * target ? answer('short', 1) : answer('unclear');
    }
    const repeats = isNear ? rows.leaveOutFading(change) || widened > 0 : rows.restoreOpposed(change);
    if (isNear && !repeats && damped > 0) return mayRepeat ? [CONFIRM, Number(rows.leavesOut)] : answer('unclear');
    if (isNear && !repeats) return answer(rows.leavesOut ? 'separable' : 'optimal');
    if (repeats && mayRepeat && rows.cost <= LEFT_OUT * target) return [AGAIN, Number(rows.leavesOut)];
    return answer('short', point.quick ? 0 : rows.lineSearch(change, slope, bend));
  }

  /**
   * Sets a diagonal that H is at least. `doubt` is what the gradient's noise could hide of the decrement.
   * Where columns cancel exactly, as one-hot columns and an intercept do, noise alone would promise a gain, and the step would
   * run far along them. So the diagonal `damps` noise, until it adds at most `slack`. That can hide a true gain, so proves nothing.
   */
  #weigh({ penalty, noise }: Point, norms: RoundedNorms, curvature: number, slack: number) {
    const { ridge, least } = this.#vectors;
    norms.addDiagonal(penalty.spread(penalty.spec.l2, least), { edges: false });
    penalty.spread(penalty.spec.l2, ridge);
    let [doubt, damps] = [0, false];
    for (let j = 0; j < least.length; j++) {
      // An empty column has no gradient either, so any positive value will do.
      const typical = curvature * this.#typical[j % penalty.columns] || curvature;
      const variance = (noise?.[j] ?? 0) ** 2;
      doubt += variance / (typical + least[j]);
      const added = Math.max(this.group.flatness * typical, (variance * least.length) / slack - least[j]);
      damps ||= added > this.group.flatness * typical;
      ridge[j] += added;
      least[j] += added;
    }
    return { doubt, damps };
  }

  /** The Hessian of the penalty's model times v, which is also its gradient at v. */
  #penaltyTimes({ penalty }: Point, norms: RoundedNorms, v: Vector): Vector {
    const { pull } = this.#vectors;
    this.#heap.multiply(pull, penalty.spread(penalty.spec.l2, pull), v);
    norms.addTimes(v, pull);
    return pull;
  }

  /**
   * Solves H · step = −r. The decrement grows toward its value, and rᵀH⁻¹r bounds what it still lacks.
   * `byScores` counts only the loss's part of stepᵀH · step, to which columns that cancel exactly add nothing.
   */
  async #solve(point: Point, norms: RoundedNorms, limit: number, byScores: boolean): Promise<Solved> {
    const { group, design, step } = this;
    const [heap, rows, scores] = [this.#heap, this.#rows, this.#scores];
    const { ridge, least, r, z, p, product, pull } = this.#vectors;
    pull.set(ridge);
    norms.addDiagonal(pull, { edges: true });
    const preconditioner = point.precondition(pull);
    for (const vector of [step, p, this.#change]) vector.fill(0);
    let [decrement, first, previous] = [0, 0, Number.POSITIVE_INFINITY];
    // Squares are summed in this unit, which falls with them, since a group's sums have a fixed point.
    let unit = 1;
    for (let iteration = 0; ; iteration++) {
      if (point.free) heap.multiply(r, r, point.free);
      z.set(r);
      preconditioner.solve(z);
      if (point.free) heap.multiply(z, z, point.free);
      const own = Float64Array.of(
        heap.dot(r, z) / unit,
        r.reduce((sum, value, j) => sum + (value / least[j]) * value, 0),
      );
      const [units, unsolved] = (await group.sum(own.map(capped))) ?? [0, 0];
      const size = units * unit;
      first ||= size;
      const suffices = decrement > limit ? point.quick || size <= INEXACT * first : unsolved <= UNSOLVED * limit;
      const goesOn = !suffices && size > 0 && units < VAST;
      const [beta] = await group.broadcast(rows && Float64Array.of(goesOn ? size / previous : -1), 1);
      if (beta < 0 || iteration === MAX_ITERATIONS) return { decrement, unsolved };
      [previous, unit] = [size, unit * (beta || 1)];

      heap.combine(p, beta, p, 1, z);
      heap.multiply(pull, ridge, p);
      norms.addTimes(p, pull);
      design.times(p, scores);
      this.#summand.set(scores);
      this.#summand[scores.length] = heap.dot(p, pull) / unit;
      const total = await group.sum(this.#summand);
      let length = 0;
      if (rows && total) {
        scores.set(total.subarray(0, scores.length));
        length = this.#advance(rows, size, total[scores.length] * unit);
        decrement = byScores ? this.#bendOf(rows, this.#change) : decrement + length * size;
      }
      [length] = await group.broadcast(rows && Float64Array.of(length), 1);
      if (length === 0) return { decrement, unsolved };
      await group.transposed(rows && scores, product);
      heap.addScaled(r, -length, product);
      heap.addScaled(r, -length, pull);
      heap.addScaled(step, -length, p);
    }
  }

  /** Takes the direction's joint scores, leaves D times them in their place, and returns how far to go. */
  #advance(rows: RowModel, size: number, penaltyBend: number): number {
    const [heap, scores] = [this.#heap, this.#scores];
    const length = size / (this.#bendOf(rows, scores) + penaltyBend);
    if (!(length > 0 && Number.isFinite(length))) return 0;
    heap.addScaled(this.#change, -length, scores);
    scores.set(rows.scratch);
    return length;
  }

  /** vᵀDv / n, which leaves Dv in the rows' scratch. */
  #bendOf(rows: RowModel, v: Vector): number {
    rows.loss.applyCurvature(rows.derivatives.curve, v, rows.scratch);
    return this.#heap.dot(v, rows.scratch) / rows.loss.rows;
  }
}

interface Solved {
  decrement: number;
  unsolved: number;
}

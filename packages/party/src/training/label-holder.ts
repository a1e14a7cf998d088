import type { Loss, Vector } from '@colonnade/numerics';
import { ColonnadeError, hasL1, type JobSpec, type Message, penaltiesOf } from '@colonnade/protocol';
import type { Plan } from './algorithms/algorithm.ts';
import type { BlockState } from './block-state.ts';
import type { Report } from './report.ts';
import { dualityGap } from './search/gap-estimate.ts';
import { penaltyChange } from './search/penalty-model.ts';
import { PATIENCE, Stopping } from './search/stopping.ts';
import { SubspaceSearch } from './search/subspace.ts';

/** What the checkpoints do, with every default filled in. All parties work it out alike. */
export interface Settings extends Omit<Plan, 'search'> {
  /** How many recent epochs the checkpoint search spans. With 0, an epoch's end is taken as it is. */
  searchMemory: number;
  tol: number;
  /** Whether there is an l1 penalty, and whether there is an l2 penalty to bound the gap by. */
  sparse: boolean;
  bounded: boolean;
  /** When Newton's method takes over from a run that crawls. One that the user has tuned is left to run. */
  ownEpochs: number;
  /** On a sample, `tol` gives way to this: an epoch that gains under this share of what all have gained is the last. */
  enough?: number;
}

/** With no penalty, only Newton's examination can end a run, so there is less to lose by it. */
const CRAWL = { penalised: 200, free: 50 };
const SEARCH_MEMORY = 30;
/** The label holder keeps a vector of scores for each epoch in the search, up to this many values but at least five. */
const SEARCH_VALUES = 1e7;

export const searchMemoryFor = (scores: number): number =>
  Math.max(5, Math.min(SEARCH_MEMORY, Math.floor(SEARCH_VALUES / scores)));

export function settingsFor(spec: JobSpec, { search, adaptStep, maxEpochs }: Plan, scores: number): Settings {
  const bounded = penaltiesOf(spec).l2 !== 0;
  const isTuned = search !== 'span' || spec.step !== undefined || spec.batch !== undefined;
  const searchMemory = { span: searchMemoryFor(scores), line: 1, none: 0 }[search];
  return {
    searchMemory,
    adaptStep,
    maxEpochs: spec.maxEpochs ?? maxEpochs,
    tol: spec.tol,
    sparse: hasL1(spec),
    bounded,
    ownEpochs: isTuned ? Number.POSITIVE_INFINITY : bounded || hasL1(spec) ? CRAWL.penalised : CRAWL.free,
  };
}

/** Where to look on the lines from the proposed step to the search's minimum, and from no step to the proposed one. */
const TOWARD_MINIMUM = [4, 2, 1, 0.5, 0.2];
const SHORT_OF_END = [0.5, 0.2, 0.05];
/** Steps shrink as training goes on, so their scores are scaled toward this size to keep their digits in the sum. */
const SCALED_SIZE = 64;
const MAX_SCALE = 2 ** 32;
/** The typical error of a masked sum, in which each party rounds to 2^-36. */
const SUM_ERROR = 2 ** -36;
/** The scores are summed afresh after so many epochs, or once their error may have moved the objective by this share. */
const DRIFT = { epochs: 25, share: 1e-10 };

type Decision = Pick<
  Message<'training.checkpoint'>,
  'coefficients' | 'stepScale' | 'fixedPointScale' | 'wide' | 'settle' | 'verdict'
>;

/** A combination of the recent steps, and the objective's two parts there. */
export interface Point {
  coefficients: Float64Array;
  loss: number;
  penalty: number;
}

/** The points that an epoch may end on. Under an l1 penalty, the parties must still say the candidates' penalties. */
interface Choices {
  total: Report;
  here: Point;
  end: Point;
  candidates: Point[];
}

const objectiveAt = (point: Pick<Point, 'loss' | 'penalty'>) => point.loss + point.penalty;

/** A power of 16, which is coarse, since parties that see no scores are told it. */
function fixedPointScaleFor(largest: number, overflows: number): number {
  if (overflows > 0 || largest === 0) return 1;
  return Math.max(1, Math.min(16 ** Math.floor(Math.log2(SCALED_SIZE / largest) / 4), MAX_SCALE));
}

/** The label holder's part in a checkpoint: it holds the joint scores, picks the next point and says when to stop. */
export class LabelHolder {
  readonly scores: Vector;
  readonly #loss: Loss;
  readonly #settings: Settings;
  readonly #search: SubspaceSearch;
  #stopping: Stopping;
  #here = { loss: 0, penalty: 0 };
  #stepScale = 1;
  #fixedPointScale = 1;
  /** Once a value has been too large for a plain sum, all scores are summed as wide values. */
  #wide = false;
  #unsettledEpochs = 0;
  #overdueEpochs = 0;
  #gained = 0;

  /** Unless it `mayExamine`, a run that needs Newton's examination stops short. */
  constructor(
    loss: Loss,
    settings: Settings,
    private readonly baseline: number,
    private readonly mayExamine = true,
  ) {
    this.scores = loss.heap.vector(loss.rows * loss.outputs);
    this.#loss = loss;
    this.#settings = settings;
    this.#search = new SubspaceSearch(loss, this.scores, Math.max(1, settings.searchMemory));
    this.#stopping = new Stopping(settings.ownEpochs);
  }

  get loss(): Loss {
    return this.#loss;
  }

  get objective(): number {
    return objectiveAt(this.#here);
  }

  get target(): number {
    const { tol, enough } = this.#settings;
    return enough ? enough * this.#gained : Math.max(this.#loss.targetOf(tol, this.baseline, this.objective), 1e-30);
  }

  /** For a new penalty. The recent steps stay in the search. */
  restart(): void {
    this.#stopping = new Stopping(this.#settings.ownEpochs);
    [this.#stepScale, this.#fixedPointScale, this.#unsettledEpochs, this.#overdueEpochs] = [1, 1, 0, 0];
    this.#gained = 0;
  }

  /** Takes the scores and penalty of the weights as they stand, and says whether the steps had led it to expect others. */
  settle({ scores, penalty, overflows }: Report): Message<'training.settled'>['outcome'] {
    if (overflows > 0 && this.#wide) throw new ColonnadeError('DIVERGED');
    this.#wide ||= overflows > 0;
    if (overflows > 0) return 'widen';
    const [expected, moved] = [this.objective, this.#unsettledEpochs > 0];
    this.scores.set(scores);
    this.#here = { loss: this.#search.lossAt(new Float64Array()), penalty };
    [this.#unsettledEpochs, this.#search.drift] = [0, 0];
    if (!moved || Math.abs(this.objective - expected) <= Math.max(this.target / 10, SUM_ERROR)) return 'kept';
    this.#stopping.forgetBounds();
    this.#search.forget();
    return 'drifted';
  }

  /** Newton's step starts a new search, since the earlier steps are too coarse beside it. */
  forgetSteps(): void {
    this.#search.forget();
  }

  review(total: Report): Choices {
    const search = this.#search;
    search.propose(total.scores, this.#wide ? 0 : SUM_ERROR / this.#fixedPointScale);
    const here = { ...this.#here, coefficients: new Float64Array(search.steps) };
    const whole = here.coefficients.with(0, 1);
    const loss = total.overflows > 0 ? Number.NaN : search.lossAt(whole);
    const end = { coefficients: whole, loss, penalty: total.penalty };
    const searches = total.overflows === 0 && this.#settings.searchMemory > 0;
    return { total, here, end, candidates: searches ? this.#candidates(total.model, here, end) : [] };
  }

  /** `state` is the label holder's own, at the epoch's start. */
  decide(
    { total, here, end, candidates }: Choices,
    state: BlockState,
    { last, newton }: Record<'last' | 'newton', boolean>,
  ): Decision {
    const { searchMemory, sparse, enough } = this.#settings;
    const [from, size, { target }] = [objectiveAt(here), this.#loss.sizeOf(objectiveAt(here)), this];
    const rise = objectiveAt(end) - from;
    // Newton's step may gain less than can be measured, and still be needed.
    const unsearched = rise <= (newton ? 1e-14 : searchMemory === 0 ? 1 : -1) * size ? end : here;
    let next = [end, ...candidates].reduce((best, p) => (objectiveAt(p) < objectiveAt(best) ? p : best), unsearched);

    const known = total.overflows === 0 && {
      gap: dualityGap(total, state.penalty.spec.l2, state.intercepts),
      decrement: total.decrement,
    };
    const progress = { from, reached: objectiveAt(next), target, size, ...known };
    let verdict: Decision['verdict'];
    if (enough) verdict = from - progress.reached < target ? 'stopped' : 'continue';
    else if (newton) verdict = this.#stopping.afterNewtonStep(progress) ? (sparse ? 'continue' : 'examine') : 'stopped';
    else verdict = this.#stopping.afterEpoch({ ...progress, target: sparse ? 0.9 * target : target });

    // Only the end of a proximal step has exact zeros, so a sparse model finishes on one.
    const endWillDo = !newton && objectiveAt(end) - objectiveAt(next) <= target / 10;
    if (sparse && !newton && !endWillDo && verdict !== 'continue')
      verdict = ++this.#overdueEpochs < 2 * PATIENCE ? 'continue' : 'stopped';
    if (verdict !== 'converged' && (last || (verdict === 'examine' && !this.mayExamine))) verdict = 'stopped';
    if (sparse && verdict !== 'continue' && endWillDo) next = end;

    // A step that overflowed only when scaled may have been sound, and so may one that had no wide sum yet.
    if (!newton && (total.overflows === 0 || this.#wide)) this.#adaptStep(rise);
    this.#wide ||= verdict === 'examine' || (total.overflows > 0 && this.#fixedPointScale === 1);
    this.#fixedPointScale = this.#wide ? 1 : fixedPointScaleFor(this.#loss.heap.largest(total.scores), total.overflows);
    this.#search.accept(next.coefficients);
    this.#here = next;
    this.#gained += from - this.objective;
    const drifts = ++this.#unsettledEpochs >= DRIFT.epochs || this.#search.drift > DRIFT.share * size;
    return {
      coefficients: next.coefficients,
      stepScale: this.#stepScale,
      fixedPointScale: this.#fixedPointScale,
      wide: this.#wide,
      // A sample's scores prove nothing, and its descent may have run off to where they cannot be summed.
      settle: !enough && (drifts || verdict !== 'continue'),
      verdict,
    };
  }

  #candidates(flatModel: Float64Array, here: Point, end: Point): Point[] {
    const steps = here.coefficients.length;
    const model = { linear: flatModel.subarray(0, steps), quadratic: flatModel.subarray(steps) };
    const minimum = this.#search.minimise(model);
    const { sparse, bounded } = this.#settings;
    // With no penalty, the model only damps the search.
    if (!sparse)
      return [{ ...minimum, penalty: bounded ? here.penalty + penaltyChange(model, minimum.coefficients) : 0 }];

    // The model of an l1 penalty fails where a weight changes sign, so points around its minimum are tried too.
    const between = (from: Float64Array, to: Float64Array, t: number) => from.map((c, i) => c + t * (to[i] - c));
    return [
      ...TOWARD_MINIMUM.map((t) => between(end.coefficients, minimum.coefficients, t)),
      ...SHORT_OF_END.map((t) => between(here.coefficients, end.coefficients, t)),
    ].map((coefficients) => ({ coefficients, loss: this.#search.lossAt(coefficients), penalty: Number.NaN }));
  }

  #adaptStep(rise: number): void {
    const diverged = !(rise <= this.#loss.sizeOf(this.objective));
    if (diverged) this.#stepScale /= 4;
    else if (!this.#settings.adaptStep) return;
    else this.#stepScale = rise > 0 ? this.#stepScale * 0.7 : Math.min(1, this.#stepScale * 1.2);
  }
}

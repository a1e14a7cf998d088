import { type Baseline, type Finding, Newton, type Vector } from '@colonnade/numerics';
import { ColonnadeError, type HistoryPoint, type Message } from '@colonnade/protocol';
import type { LocalSolver } from './algorithms/algorithm.ts';
import type { BlockState } from './block-state.ts';
import type { Clock } from './clock.ts';
import { type Exchange, ofLength, VAST } from './exchange.ts';
import type { LabelHolder, Point, Settings } from './label-holder.ts';
import { blockGroupOf } from './newton-blocks.ts';
import { packReport, type Report, unpackReport } from './report.ts';
import { dualityGap } from './search/gap-estimate.ts';
import { PenaltyModeller } from './search/penalty-model.ts';
import { Span } from './search/span.ts';

export interface LoopParts {
  state: BlockState;
  solver: LocalSolver;
  exchange: Exchange;
  clock: Clock;
  settings: Settings;
  /** Present at the label holder. */
  baseline?: Baseline;
}

/** One party's side of the epochs. */
export interface Loop {
  /** At the label holder: the objective, and the rounds and bytes of all parties, as of the last sum. */
  readonly standing: Pick<HistoryPoint, 'objective' | 'rounds' | 'bytes'> | undefined;
  /** At the label holder, where it may see them: every row's joint score. */
  readonly scores?: Float64Array;
  /** By how much `finish` found the earlier objectives to be off, where they were estimates. */
  readonly drift?: number;
  /** Where Newton's step was worked out: what it found, and this party's part of it. */
  readonly examined?: { finding: Finding; step: Float64Array };
  /** Again after each change of the penalty. */
  start(): Promise<void>;
  /** The `last` epoch ends the descent, wherever that is. */
  runEpoch(epoch: number, last: boolean): Promise<'continue' | 'converged' | 'stopped'>;
  /** Works out the objective of the final weights, where the epochs only estimate it. */
  finish?(): Promise<void>;
}

/**
 * One party's side of the outer loop of every algorithm, unless labels are blind. In each epoch the parties propose a step, each
 * for its own block; at the checkpoint, the label holder picks the best combination of it and the steps before.
 */
export class Descent implements Loop {
  #traffic = { rounds: 0, bytes: 0 };
  readonly #span: Span;
  readonly #modeller: PenaltyModeller;
  readonly #scratch: Vector;
  readonly #end: Vector;
  readonly #scores: Vector;
  #stepScale = 1;
  #fixedPointScale = 1;
  #wide = false;
  #newton: Newton | undefined;
  #examines = false;
  examined: Loop['examined'];
  #news: Message<'training.start'> = {};

  constructor(private readonly parts: LoopParts & { holder?: LabelHolder }) {
    const { heap, size, matrix, outputs } = parts.state.design;
    this.#span = new Span(heap, size, Math.max(1, parts.settings.searchMemory));
    this.#modeller = new PenaltyModeller(parts.state);
    [this.#scratch, this.#end] = [heap.vector(size), heap.vector(size)];
    this.#scores = heap.vector(matrix.rows * outputs);
  }

  get standing() {
    return this.parts.holder && { objective: this.parts.holder.objective, ...this.#traffic };
  }

  get scores(): Float64Array | undefined {
    return this.parts.holder?.scores;
  }

  async start(): Promise<void> {
    [this.#stepScale, this.#fixedPointScale, this.#examines, this.examined] = [1, 1, false, undefined];
    this.parts.holder?.restart();
    await this.#settle();
    await this.#shareNews();
  }

  async runEpoch(epoch: number, last: boolean): ReturnType<Loop['runEpoch']> {
    const { state, solver, settings, holder, exchange } = this.parts;
    const { weights, design } = state;
    const span = this.#span;
    const newton = this.#examines;
    if (newton && !this.#newton) await state.labels.refine?.();
    await state.moveTo(this.#news);
    if (solver.isDear && !newton && settings.bounded && !settings.sparse && (await this.#isWithinGap())) {
      if (await this.#settle()) return 'converged';
      if (last) return 'stopped';
      await this.#shareNews();
      return 'continue';
    }
    const finding = newton ? await this.#examine() : 'short';
    if (finding !== 'short') return finding === 'unclear' ? 'stopped' : 'converged';
    const end = newton ? this.#end : await solver.runEpoch(epoch, this.#stepScale);
    design.heap.combine(this.#scratch, 1, end, -1, weights);
    span.propose(this.#scratch);

    const searches = settings.searchMemory > 0;
    const model = searches ? this.#modeller.model(weights, end, span.vectors) : new Float64Array();
    const total = await this.#report(span.vectors[0], this.#fixedPointScale, end, model);
    const choices = total && holder?.review(total);
    if (searches && settings.sparse) await this.#pricePenalties(choices?.candidates);
    const decision = choices && holder?.decide(choices, state, { last, newton });
    const news = decision?.verdict === 'continue' && !decision.settle ? this.#newsToShare() : {};

    const checkpoint = await exchange.announce('training.checkpoint', decision && { ...decision, ...news });
    const { verdict } = checkpoint;
    span.accept(ofLength(checkpoint.coefficients, span.vectors.length), weights);
    [this.#stepScale, this.#fixedPointScale, this.#wide] = [
      checkpoint.stepScale,
      checkpoint.fixedPointScale,
      checkpoint.wide,
    ];
    this.#examines = verdict === 'examine';
    this.#hear(checkpoint);
    if (!checkpoint.settle) return verdict === 'continue' && !last ? verdict : 'stopped';
    const isConfirmed = await this.#settle();
    if (verdict === 'converged' && isConfirmed) return verdict;
    if (verdict === 'stopped' || last) return 'stopped';
    await this.#shareNews();
    return 'continue';
  }

  /** Gives the label holder the scores of the weights themselves, free of the rounding that steps gather. False if they had drifted. */
  async #settle(): Promise<boolean> {
    const { state, holder, exchange } = this.parts;
    const total = await this.#report(state.weights, 1, state.weights, new Float64Array());
    const { outcome } = await exchange.announce(
      'training.settled',
      total && holder && { outcome: holder.settle(total) },
    );
    if (outcome === 'drifted') this.#span.forget();
    if (outcome !== 'widen') return outcome === 'kept';
    if (this.#wide) throw new ColonnadeError('BAD_TRAINING_MESSAGE');
    this.#wide = true;
    return this.#settle();
  }

  /** A report would tell as much, but only after a step that may not be needed. */
  async #isWithinGap(): Promise<boolean> {
    const { state, exchange, holder } = this.parts;
    const total = await exchange.sum({
      wide: Float64Array.of(state.bound, state.means).map((x) => (Number.isNaN(x) ? VAST : Math.min(x, VAST))),
    });
    const [bound, means] = total?.wide ?? [];
    const told = holder && {
      within: dualityGap({ bound, means }, state.penalty.spec.l2, state.intercepts) <= holder.target,
    };
    return (await exchange.announce('training.gap', told)).within;
  }

  /** Leaves the end of Newton's step in `#end`, where one is needed. */
  async #examine(): Promise<Finding> {
    const { state, exchange, holder, clock } = this.parts;
    const { design, weights: w, lossGradient: gradient, penalty, labels } = state;
    this.#newton ??= new Newton(design, blockGroupOf(state, exchange), holder);
    const precondition = (ridge: Vector) => state.preconditionerWith(ridge);
    const finding = await this.#newton.examine({
      w,
      gradient,
      penalty,
      noise: labels.noise?.(),
      precondition,
      target: holder?.target,
    });
    this.examined = { finding, step: this.#newton.firstStep.slice() };
    design.heap.combine(this.#end, 1, w, 1, this.#newton.step);
    if (finding === 'short') clock.updates++;
    this.#span.forget();
    holder?.forgetSteps();
    // Its rounds and bytes count too.
    if (finding !== 'short') await this.#settle();
    return finding;
  }

  async #shareNews(): Promise<void> {
    this.#hear(await this.parts.exchange.announce('training.start', this.#newsToShare()));
  }

  /** Sums the scores of `vector`, times `fixedPointScale` on the way, with the penalty at `point`. */
  async #report(
    vector: Vector,
    fixedPointScale: number,
    point: Vector,
    model: Float64Array,
  ): Promise<Report | undefined> {
    const { state, exchange, clock } = this.parts;
    const { bound, decrement, means, design } = state;
    const scores = this.#scores;
    design.times(vector, scores);
    design.heap.scale(scores, fixedPointScale);
    const traffic = { rounds: clock.rounds + 1, bytes: exchange.bytesSent };
    const own = { ...traffic, scores, penalty: state.penaltyAt(point), bound, decrement, means, model };
    const sum = await exchange.sum(packReport(design.heap, own, this.#wide));
    if (!sum) return undefined;
    const total = unpackReport(sum, scores);
    this.#traffic = { rounds: total.rounds / state.parties, bytes: total.bytes };
    design.heap.scale(scores, 1 / fixedPointScale);
    return total;
  }

  /** Fills in the exact penalty of each of the label holder's candidates. */
  async #pricePenalties(candidates: Point[] | undefined): Promise<void> {
    const { state, exchange } = this.parts;
    const asked = candidates && { coefficients: Float64Array.from(candidates.flatMap((p) => [...p.coefficients])) };
    const { coefficients } = await exchange.announce('training.candidates', asked);
    const steps = this.#span.vectors.length;
    const wide = Float64Array.from({ length: Math.floor(coefficients.length / steps) }, (_, i) => {
      this.#scratch.set(state.weights);
      this.#span.addCombination(coefficients.subarray(i * steps, (i + 1) * steps), this.#scratch);
      const value = state.penaltyAt(this.#scratch);
      return Number.isNaN(value) ? VAST : Math.min(value, VAST);
    });
    const total = await exchange.sum({ wide });
    for (const [i, candidate] of candidates?.entries() ?? []) candidate.penalty = total?.wide[i] ?? Number.NaN;
  }

  /** At the label holder: what the others may know of the new point. */
  #newsToShare(): Message<'training.start'> | undefined {
    const { holder, state } = this.parts;
    if (!holder) return undefined;
    return state.labels.sharesScores ? { scores: holder.scores } : { curvature: state.coarseCurvature(holder.scores) };
  }

  #hear(news: Message<'training.start'>): void {
    const { holder } = this.parts;
    this.#news = holder ? { scores: holder.scores } : news;
  }
}

// Gu et al., "A Unified q-Memorization Framework for Asynchronous Stochastic Optimization", JMLR 2020.
// Every step follows v = ∇f_i(x) − α_i + ᾱ, and the memories differ only in when they update α.
//   x: weights      ᾱ: means      α: each worker's slopes      γ: step      1/d_j: shares      ν: l2
import { Random, slice, type Vector } from '@colonnade/numerics';
import type { Point } from '../objective/objective.ts';
import type { RunSettings } from '../settings.ts';
import { PATIENCE, type Task } from '../solver.ts';
import { type EpochStart, learnsInSteps, type Memory } from './stepper.ts';

const Q_SAGA = 4;
/** Workers that each keep SAGA's α for rows of their own settle around different points, unless it is renewed so often. */
const SHARED_SAGA_EPOCHS = 3;
/** A default step is halved after so many epochs without a new lowest objective. */
const IDLE_EPOCHS = 8;
/** Under an l1 penalty the duality gap is still closing when the objective's changes are already lost in rounding. */
const ROUNDING = 1e-12;

export const MEMORY_OPTIONS = ['step', 'memory', 'q'] as const;

export const patienceOf = (_: unknown, { memory }: RunSettings): number =>
  memory === 'none' ? PATIENCE.sublinear : PATIENCE.linear;

/** Steps on mini-batches, with at most `limit` weights kept. */
export interface Batches {
  size: number;
  limit: number;
}

/** Runs the epochs of a group of `Stepper`s, and keeps their memory. */
export class Memorization {
  readonly #task: Task;
  readonly #memory: Memory;
  readonly #random: Random;
  readonly #means: Vector;
  readonly #counts: Vector;
  #shares: Vector;
  #visits = 0;
  #step = 0;
  #tuned = 0;
  #stale = true;
  /** Epochs since all of α was renewed. */
  #age = 0;
  #lowest = Number.POSITIVE_INFINITY;
  /** Epochs that brought no new lowest objective: in a row, or with no memory, in all. */
  #idle = 0;

  private constructor(task: Task, memory: Memory) {
    this.#task = task;
    this.#memory = memory;
    this.#random = new Random(task.settings.seed, -1);
    this.#means = task.objective.vector();
    this.#counts = task.objective.vector();
    this.#shares = this.#counts;
  }

  static async open(task: Task): Promise<Memorization> {
    // SVRG's full pass is also the check on progress, which the other memories must pay for besides.
    const { q, seed, memory = 'svrg' } = task.settings;
    await task.objective.workers.all('openStepper', { memory, seed, q: memory === 'q-saga' ? (q ?? Q_SAGA) : 1 });
    return new Memorization(task, memory);
  }

  /** Plans for the columns now in play. */
  async plan(): Promise<void> {
    const { heap, objective } = this.#task;
    const plans = await objective.workers.all('plan', objective.penalty.spec);
    this.#visits = plans.reduce((sum, plan) => sum + plan.visits, 0);
    this.#shares = objective.total(
      plans.map((plan) => plan.counts),
      this.#counts,
    );
    heap.scale(this.#shares, 1 / this.#visits);
    this.#stale = true;
    this.#tuned = 0;
    const smoothness = Math.max(...plans.map((plan) => plan.smoothness));
    // A worker's step on a contended coordinate stands for every worker's, and must stay below 2 / 3L.
    this.useStep(1 / (Math.max(3, 1.5 * objective.workers.size) * smoothness));
  }

  /** Sets the default step, which `--step` overrides. */
  useStep(step: number): void {
    this.#step = this.#task.settings.step ?? step;
  }

  forgetProgress(): void {
    this.#lowest = Number.POSITIVE_INFINITY;
  }

  /** Steps `point.w` in place. `point` was the last evaluated, though columns may have been dropped from it since. */
  async epoch(point: Point, batches?: Batches): Promise<number> {
    const { objective, problem } = this.#task;
    const { workers } = objective;
    const means = slice(this.#means, 0, point.w.length);
    const due = !learnsInSteps(this.#memory) || (workers.size > 1 && this.#age >= SHARED_SAGA_EPOCHS);
    const refresh = this.#memory !== 'none' && (this.#stale || due);
    this.#age = refresh ? 1 : this.#age + 1;
    if (refresh) {
      means.set(point.gradient);
      await workers.all('remember');
    }
    this.#stale = false;
    const step = this.#nextStep(point.objective);
    if (step !== this.#tuned) await workers.all('tune', step, this.#shares);
    this.#tuned = step;

    const epoch: EpochStart = { weights: point.w, means, passes: this.#length(step) };
    const gradients = await (batches
      ? workers.all('stepBatches', epoch, batches.size, batches.limit)
      : workers.all('stepRows', epoch));
    return Number(refresh) + gradients.reduce((a, b) => a + b) / problem.storage.rows;
  }

  #nextStep(objective: number): number {
    const improved = objective < this.#lowest * (1 + ROUNDING);
    this.#lowest = Math.min(objective, this.#lowest);
    // With no memory the variance never falls, so the step must: but only once the noise is what holds it up.
    if (this.#memory === 'none') {
      this.#idle += Number(!improved);
      return this.#step / (1 + this.#idle);
    }
    this.#idle = improved ? 0 : this.#idle + 1;
    if (this.#idle === IDLE_EPOCHS && !this.#task.settings.step) {
      this.#step /= 2;
      [this.#idle, this.#lowest] = [0, objective];
    }
    return this.#step;
  }

  /** The passes until the next check, at which SVRG and S2GD update all of α. So each step updates q of them. */
  #length(step: number): number {
    const { settings, problem } = this.#task;
    const q = settings.q ?? 1;
    if (this.#memory === 'svrg') return 1 / q;
    if (this.#memory !== 's2gd') return 1;
    // t ≤ m has a chance in proportion to (1 − νγ)^(m − t), so m − t is a truncated exponential.
    const most = 2 / q;
    const decay = Math.max(problem.penalty.l2 * step * this.#visits, 1e-9);
    return most + Math.log1p(this.#random.uniform() * Math.expm1(-decay * most)) / decay;
  }
}

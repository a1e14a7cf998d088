import { Preconditioner, Random, type Vector } from '@colonnade/numerics';
import type { BlockState } from '../block-state.ts';
import type { Clock } from '../clock.ts';
import { Pace } from '../pace.ts';
import type { Settings } from '../settings.ts';
import type { Training } from '../training.ts';
import { BatchScores } from './batch-scores.ts';
import { LevelTrade } from './level-trade.ts';
import type { Proposer } from './proposer.ts';
import { StepSchedule } from './step-schedule.ts';
import { type StepperThread, startStepper } from './stepper-thread.ts';

const QUASI_NEWTON_STEP = 0.2;

type Stochastic = NonNullable<Settings['stochastic']>;

/**
 * An epoch of AsySQN, or of one of its baselines. The updates run in a thread of their own, so this one is always
 * free to answer the other parties from the weights as they are at that moment.
 */
export class StochasticProposer implements Proposer {
  readonly #thread: StepperThread;
  readonly #state: BlockState;
  readonly #settings: Stochastic;
  readonly #trade: LevelTrade | undefined;
  readonly #clock: Clock;
  readonly #live: Vector;
  readonly #jointScores: Vector;
  readonly #scores: BatchScores;
  readonly #schedule: StepSchedule;
  readonly #starts: Generator<number, never>;
  #step: number | undefined;

  constructor(training: Training, state: BlockState, settings: Stochastic, clock: Clock) {
    const { link, aggregator, slowness, spec } = training;
    const { design } = state;
    this.#thread = training.stepper ?? startStepper(link);
    this.#state = state;
    this.#settings = settings;
    this.#trade = settings.trades ? new LevelTrade(training, state, clock) : undefined;
    this.#clock = clock;
    this.#live = design.heap.vector(design.size);
    this.#jointScores = design.heap.vector(settings.batch * design.outputs);
    this.#scores = new BatchScores(link, aggregator, design, this.#live, settings.batch);
    const rules = { ...settings, slowAnswers: slowness?.answers ?? false };
    this.#schedule = new StepSchedule(this.#scores, rules, new Pace(slowness?.speed));
    this.#starts = batchStarts(design.matrix.rows, settings.batch, new Random(spec.seed, 1 + link.self));
  }

  async propose(epoch: number, stepScale: number): Promise<Vector> {
    const [schedule, clock] = [this.#schedule, this.#clock];
    this.#step ??= await this.#open();
    this.#live.set(this.#state.weights);
    // In the first epoch the level itself is still far off, and a trade would rest on that.
    const addTrade = epoch > 1 ? this.#trade?.begin() : undefined;
    schedule.begin(epoch);
    while (await clock.wait(schedule.mayStep())) {
      const began = performance.now();
      const start = this.#starts.next().value;
      const scores = await clock.wait(this.#scores.ask(epoch, start));
      clock.rounds++;
      await clock.wait(schedule.mayUpdate());
      if (scores) {
        this.#jointScores.set(scores);
        await this.#thread.run(0, 'step', start, this.#step * stepScale, this.#state.metric);
        clock.updates++;
      }
      schedule.finished(performance.now() - began);
    }
    return addTrade?.(this.#live, stepScale) ?? this.#live;
  }

  async close(): Promise<void> {
    this.#schedule.close();
    await this.#thread.close();
  }

  /** Hands the thread its arrays, and returns the full step size. */
  async #open(): Promise<number> {
    const { design, labels, penalty, derivatives, lossGradient, preconditioner } = this.#state;
    const { estimator, quasiNewton, step } = this.#settings;
    if (!labels.loss || !derivatives) throw new Error('Stochastic steps need the joint scores.');
    const metric = quasiNewton ? preconditioner : Preconditioner.allocate(design, false);
    if (!quasiNewton) metric.makeUniform(1);
    await this.#thread.run(0, 'open', {
      heap: design.heap.memory,
      matrix: design.matrix.storage,
      targets: labels.loss.targets,
      preconditioner: metric.storage,
      estimator,
      memory: { slopes: derivatives.slope, gradient: estimator === 'sgd' ? labels.offset : lossGradient },
      quasiNewton,
      l2: penalty.l2,
      l1: penalty.sparse ? penalty.l1 : undefined,
      weights: this.#live,
      scores: this.#jointScores,
    });
    // The whole Hessian is at most the number of parties times its blocks, and a block at most its trace.
    const trace = preconditioner.storage.diagonal.reduce((sum, value) => sum + value, 0);
    return step ?? (quasiNewton ? QUASI_NEWTON_STEP : 1 / (this.#scores.link.parties.length * trace || 1));
  }
}

/** The rows are already shuffled, so a batch is a run of them. Each pass takes the runs in a new order. */
function* batchStarts(rows: number, batch: number, random: Random): Generator<number, never> {
  for (;;) for (const run of random.permutation(Math.ceil(rows / batch))) yield Math.min(run * batch, rows - batch);
}

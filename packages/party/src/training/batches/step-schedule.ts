import type { Pace } from '../pace.ts';
import type { BatchScores, Request } from './batch-scores.ts';

interface ScheduleRules {
  /** The steps in an epoch for each party: on average or, if synchronous, exactly. */
  steps: number;
  synchronous: boolean;
  /** Whether a resting straggler also leaves requests waiting. */
  slowAnswers: boolean;
}

/**
 * Says when a party may step, and answers each request as soon as it may. Every party hears every request, so each
 * can tell by counting when the epoch is over, and no message is needed to end it.
 */
export class StepSchedule {
  readonly #stopListening: () => void;
  /** For each party, its steps in this epoch: those answered or, for this party, finished. */
  readonly #steps: number[];
  #held: Request[] = [];
  #epoch = 0;
  #wake = () => {};
  #failure: unknown;

  constructor(
    private readonly scores: BatchScores,
    private readonly rules: ScheduleRules,
    private readonly pace: Pace,
  ) {
    const { link } = scores;
    this.#steps = link.parties.map(() => 0);
    this.#stopListening = link.listen('training.step', (message, from) => {
      this.#held.push({ ...message, from });
      this.#advance();
    });
    link.closed.catch((error) => this.#fail(error));
  }

  begin(epoch: number): void {
    this.#epoch = epoch;
    this.#steps.fill(0);
    this.#advance();
  }

  /** Waits out a straggler's rest. False once the epoch is over. */
  async mayStep(): Promise<boolean> {
    await this.#until(() => this.#isOver() || !this.pace.rest);
    return !this.#isOver();
  }

  /** In synchronous training, the weights stand still until all parties have read them for this step. */
  async mayUpdate(): Promise<void> {
    const { self } = this.scores.link;
    const haveRead = () => this.#steps.every((steps, party) => party === self || steps > this.#steps[self]);
    if (this.rules.synchronous) await this.#until(haveRead);
  }

  finished(milliseconds: number): void {
    this.#steps[this.scores.link.self]++;
    this.pace.worked(milliseconds);
    this.pace.rest?.then(() => this.#advance()).catch((error) => this.#fail(error));
    this.#advance();
  }

  close(): void {
    this.#stopListening();
    this.pace.close();
  }

  #isOver(): boolean {
    const { steps, synchronous } = this.rules;
    if (synchronous) return this.#steps[this.scores.link.self] >= steps;
    return this.#steps.reduce((sum, taken) => sum + taken) >= steps * this.#steps.length;
  }

  /** In synchronous training, a step is answered once all others have asked and this party has made its last update. */
  #mayAnswer({ epoch, from }: Request): boolean {
    const { synchronous, slowAnswers } = this.rules;
    if (epoch !== this.#epoch || (slowAnswers && this.pace.rest)) return false;
    const allAsked = this.#held.length === this.#steps.length - 1;
    return !synchronous || (allAsked && this.#steps[from] <= this.#steps[this.scores.link.self]);
  }

  #advance(): void {
    this.#held = this.#held.filter((request) => {
      if (!this.#mayAnswer(request)) return true;
      this.scores.answer(request);
      this.#steps[request.from]++;
      return false;
    });
    this.#wake();
  }

  async #until(condition: () => boolean): Promise<void> {
    while (!condition()) {
      if (this.#failure) throw this.#failure;
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
  }

  #fail(error: unknown): void {
    this.#failure = error;
    this.#wake();
  }
}

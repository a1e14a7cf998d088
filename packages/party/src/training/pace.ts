import { setTimeout as sleep } from 'node:timers/promises';

/** Holds a simulated straggler to a fraction of full speed, by resting after each piece of work in proportion. */
export class Pace {
  readonly #restPerWork: number;
  #restsUntil = 0;
  /** Timers fire late, so what was rested too long is taken off the next rest. */
  #overslept = 0;
  /** Pending while the party rests. */
  rest: Promise<void> | undefined;

  constructor(speed = 1) {
    this.#restPerWork = 1 / speed - 1;
  }

  worked(milliseconds: number): void {
    const owed = milliseconds * this.#restPerWork - this.#overslept;
    this.#overslept = Math.max(0, -owed);
    if (owed <= 0) return;
    this.#restsUntil = performance.now() + owed;
    this.rest = sleep(owed).then(() => {
      this.#overslept = performance.now() - this.#restsUntil;
      this.rest = undefined;
    });
  }
}

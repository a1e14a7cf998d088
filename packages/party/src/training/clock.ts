/** Counts a party's rounds and updates, and tells its computing from its waiting. */
export class Clock {
  rounds = 0;
  updates = 0;
  readonly #start = performance.now();
  #waited = 0;

  get seconds(): number {
    return (performance.now() - this.#start) / 1000;
  }

  /** The share of the time so far that was not spent waiting. */
  get busy(): number {
    return 1 - this.#waited / (performance.now() - this.#start);
  }

  async wait<T>(pending: Promise<T>): Promise<T> {
    const start = performance.now();
    const result = await pending;
    this.#waited += performance.now() - start;
    return result;
  }
}

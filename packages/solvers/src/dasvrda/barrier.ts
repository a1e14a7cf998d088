/** A step takes microseconds, far less than waking a sleeping thread, so a thread looks this often before it sleeps. */
const SPINS = 5000;

/** Returns once all `threads` have arrived. `state` holds the arrivals, the round and the sleepers, and starts at zero. */
export function awaitAll(state: Int32Array, threads: number): void {
  if (threads === 1) return;
  const round = Atomics.load(state, 1);
  if (Atomics.add(state, 0, 1) === threads - 1) {
    Atomics.store(state, 0, 0);
    Atomics.add(state, 1, 1);
    if (Atomics.load(state, 2) > 0) Atomics.notify(state, 1);
    return;
  }
  for (let spin = 0; spin < SPINS; spin++) if (Atomics.load(state, 1) !== round) return;
  Atomics.add(state, 2, 1);
  while (Atomics.load(state, 1) === round) Atomics.wait(state, 1, round);
  Atomics.sub(state, 2, 1);
}

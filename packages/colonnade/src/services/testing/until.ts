import { setTimeout as sleep } from 'node:timers/promises';

/** This bounds a hang, and is no claim about speed. */
const PATIENCE_MS = 120_000;

/** Asks again and again until `probe` gives something. A probe that throws has given nothing yet. */
export async function until<T>(probe: () => T | Promise<T>): Promise<NonNullable<T>> {
  const deadline = Date.now() + PATIENCE_MS;
  let cause: unknown;
  while (Date.now() < deadline) {
    try {
      const found = await probe();
      if (found) return found;
    } catch (error) {
      cause = error;
    }
    await sleep(25);
  }
  throw new Error(`This never came true: ${probe}`, { cause });
}

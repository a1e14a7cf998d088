import { Random } from '@colonnade/numerics';
import { ColonnadeError } from '@colonnade/protocol/errors';

/** Shuffles the rows by the seed alone, so that every party gets the same order. The held-out rows are the tail. */
export function splitRows(rows: Int32Array, { seed, holdout }: { seed: number; holdout?: number }) {
  const shuffled = new Random(seed).permutation(rows.length).map((place) => rows[place]);
  if (holdout === undefined) return { train: shuffled };
  const held = Math.round(holdout * rows.length);
  const kept = rows.length - held;
  if (kept < 2 || held === 0) {
    const reason = `Holding out ${holdout} of ${rows.length} rows leaves ${kept} to train on and ${held} to test on.`;
    throw new ColonnadeError('TOO_FEW_ROWS', reason, { remedy: 'Give another --holdout, or bring more rows.' });
  }
  return { train: shuffled.subarray(0, kept), held: shuffled.subarray(kept) };
}

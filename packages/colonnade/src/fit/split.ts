import { Random } from '@colonnade/numerics';
import { ColonnadeError } from '@colonnade/protocol/errors';

/** Shuffles the rows, as the solvers need. The held-out rows are the tail. */
export function splitRows(rows: Int32Array, { seed, holdout }: { seed: number; holdout?: number }) {
  const order = new Random(seed).permutation(rows.length).map((place) => rows[place]);
  const held = Math.round((holdout ?? 0) * rows.length);
  if (holdout && (held === 0 || rows.length - held < 2)) {
    const reason = `--holdout ${holdout} takes ${held} of ${rows.length} rows.`;
    throw new ColonnadeError('TOO_FEW_ROWS', reason, { remedy: 'Give another --holdout, or bring more rows.' });
  }
  return { train: order.subarray(0, rows.length - held), held: holdout ? order.subarray(-held) : undefined };
}

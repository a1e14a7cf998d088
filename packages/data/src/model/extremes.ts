// Rows whose cells lie so far out that their scores mean nothing, and may not fit in a number or in a masked sum.
import { count } from '@colonnade/protocol/figures';
import { lossOf } from '@colonnade/protocol/losses';
import type { Encoder } from '../encoding/encoder.ts';
import { spansOf } from '../encoding/encoding.ts';
import { offsetsOf } from '../labels/offsets.ts';
import { placeOf } from '../table/table.ts';
import { quote } from '../wording.ts';
import type { Model } from './model.ts';

/** Under a log link, a cell that adds this much multiplies the prediction by over 10^21. */
const EXTREME_LOG = 50;
/** Otherwise, a cell that adds this many times the largest weight leaves no digit of the other cells' parts. */
const EXTREME_RATIO = 2 ** 56;
const ROWS_NAMED = 3;

interface BoundedScores {
  /** Output-major. */
  scores: Float64Array;
  /** By place among the rows: where each extreme row is in its file, and the column that adds most to its score. */
  extremes: Map<number, string>;
}

interface Bounds {
  /** A row with a larger score is scaled down to this. */
  most?: number;
  /** As for `Encoder.scores`. */
  lenient?: boolean;
}

/** The encoder's scores, and the rows among them that are extreme. */
export function boundedScores(encoder: Encoder, model: Model, rows: Int32Array, bounds: Bounds = {}): BoundedScores {
  const { most = Number.POSITIVE_INFINITY, lenient } = bounds;
  const scores = encoder.scores(model, rows, lenient);
  const limit = limitOf(model);
  const suspects: number[] = [];
  const extremes = new Map<number, string>();
  const overflowing = new Set<number>();
  const overflow = Math.min(most, overflowOf(model));
  for (let place = 0; place < rows.length; place++) {
    let size = 0;
    for (let at = place; at < scores.length; at += rows.length) size = Math.max(size, Math.abs(scores[at]));
    if (size > Math.min(limit, most)) suspects.push(place);
    if (size > overflow) overflowing.add(place);
    if (!(size > most)) continue;
    for (let at = place; at < scores.length; at += rows.length) scores[at] = (scores[at] / size) * most;
  }
  const { table } = encoder;
  const suspectRows = Int32Array.from(suspects, (place) => rows[place]);
  for (const [i, { size, column }] of largestTerms(encoder, model, suspectRows).entries()) {
    if (size <= limit && !overflowing.has(suspects[i])) continue;
    const line = placeOf(table, table.lines[suspectRows[i]]);
    extremes.set(suspects[i], column === undefined ? line : `column ${quote(column)} on ${line}`);
  }
  return { scores, extremes };
}

/** The size of score past which a prediction is too large for a number, or too small. */
export const overflowOf = ({ loss }: Model): number =>
  'logLink' in lossOf(loss) ? Math.log(Number.MAX_VALUE) : Number.POSITIVE_INFINITY;

function limitOf({ loss, weights, unit = 1 }: Model): number {
  if ('logLink' in lossOf(loss)) return EXTREME_LOG;
  const largest = weights.flat().reduce((most, weight) => Math.max(most, Math.abs(weight)), unit);
  return Math.min(EXTREME_RATIO * largest, 1e299);
}

/** For each row, the most that one cell adds to a score, beside a usual cell of its column. */
function largestTerms(encoder: Encoder, { encoding, weights, label }: Model, rows: Int32Array) {
  if (rows.length === 0) return [];
  const spanOf = spansOf(encoding).flatMap((span) => new Array<typeof span>(span.width).fill(span));
  const offsets = label && offsetsOf(label, encoder.table, rows, true);
  const offsetColumn = label?.offset ?? label?.exposure;
  const terms = Array.from(rows, (_, i) => ({ size: Math.abs(offsets?.[i] ?? 0), column: offsetColumn }));
  encoder.eachRow(rows, (i, { indices, values }, start, end) => {
    for (let k = start; k < end; k++) {
      const { name, scaling } = spanOf[indices[k]];
      const mean = scaling ? (scaling.mean - scaling.centre) / scaling.scale : 0;
      const distance = Math.min(Math.abs(values[k]), Math.abs(values[k] - mean));
      for (const own of weights) {
        const size = Math.abs(own[indices[k]]) * distance;
        if (size > terms[i].size) terms[i] = { size, column: name };
      }
    }
  });
  return terms;
}

/** Such as `a; b; c; and 4 more`. */
export function someOf(places: string[]): string {
  const more = places.length > ROWS_NAMED ? `; and ${count(places.length - ROWS_NAMED)} more` : '';
  return places.slice(0, ROWS_NAMED).join('; ') + more;
}

const OUTCOMES = {
  measured: 'The test measures leave out such a row.',
  predicted: 'The prediction for such a row means little, and is capped where it would overflow.',
};

/** It names cells, so it is for the table's own party. */
export function extremeWarnings(places: Iterable<string>, use: keyof typeof OUTCOMES): string[] {
  const all = [...places].sort((a, b) => a.localeCompare(b, 'en', { numeric: true }));
  if (all.length === 0) return [];
  return [`A value is far beyond those in training: ${someOf(all)}. ${OUTCOMES[use]} Correct it, or see --missing.`];
}

/** Scores to measure by, in which an extreme row has NaN. */
export function voided({ scores, extremes }: BoundedScores, rows: number): Float64Array {
  for (const place of extremes.keys()) for (let at = place; at < scores.length; at += rows) scores[at] = Number.NaN;
  return scores;
}

import {
  allRows,
  boundedScores,
  Encoder,
  farRows,
  type Model,
  matchingList,
  OWN_REASONS,
  ownReasons,
  type Profile,
  type Table,
  textsOf,
} from '@colonnade/data';
import { VOIDABLE_LIMIT } from '@colonnade/privacy';
import { ColonnadeError } from '@colonnade/protocol';
import { count } from '@colonnade/protocol/figures';
import { requireIds } from '../job/dataset.ts';
import { toSummand } from './range.ts';

/** One party's part of one row's scores. */
export interface RowScore {
  /** For each output, ready to sum. An unusable offset or exposure leaves NaN. */
  scores: number[];
  /** The cell that makes the row extreme. */
  extreme?: string;
  /** A column whose value is far outside its range in training. */
  far?: string;
  /** Why the row could not be read. */
  fault?: ColonnadeError;
  /** At the label holder, where the model gives reasons. */
  reasons?: Float64Array;
}

export const fitsSum = (row?: RowScore): row is RowScore =>
  row?.scores.every((score) => Math.abs(score) < VOIDABLE_LIMIT) ?? false;

/** A `Map` holds 2²⁴ keys, and some are left for later edits. Only a table at workers can have more rows. */
const MAX_ROWS = 16_000_000;

/** The same for a whole table, in few objects, so that it crosses from a thread cheaply. */
export type TableScores = ReturnType<typeof scoreTable>;

export function scoreTable(table: Table, model: Model, profile?: Profile) {
  if (table.rows > MAX_ROWS) {
    const reason = `Online scoring takes a dataset of up to ${count(MAX_ROWS)} rows, and ${table.name} has more.`;
    throw new ColonnadeError('INPUT_TOO_LARGE', reason, {
      remedy: 'Score from a database, or from a smaller dataset.',
    });
  }
  const [encoder, rows] = [new Encoder(model.encoding, table), allRows(table)];
  // One bad exposure must not keep all other rows from being scored.
  const { scores, extremes } = boundedScores(encoder, model, rows, { lenient: true });
  return {
    ids: [...textsOf(matchingList(requireIds(table)))],
    scores: toSummand(model, scores),
    extremes,
    far: profile && farRows(profile, model.encoding, table),
    reasons: ownReasons(model, encoder, rows),
  };
}

export function rowScoreAt({ ids, scores, extremes, far, reasons }: TableScores, row: number): RowScore {
  const own: number[] = [];
  for (let at = row; at < scores.length; at += ids.length) own.push(scores[at]);
  return {
    scores: own,
    extreme: extremes.get(row),
    far: far?.get(row),
    reasons: reasons?.subarray(OWN_REASONS * row, OWN_REASONS * (row + 1)),
  };
}

/** Output-major, with NaN for each row that is lacking or too large. */
export function summandOf(rows: (RowScore | undefined)[], outputs: number): Float64Array {
  const summand = new Float64Array(rows.length * outputs).fill(Number.NaN);
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i];
    if (fitsSum(row))
      for (let output = 0; output < outputs; output++) summand[output * rows.length + i] = row.scores[output];
  }
  return summand;
}

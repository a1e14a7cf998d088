import { CodedMatrix, DenseMatrix, type Heap, type Matrix, SparseMatrix, sortRising, UNSET } from '@colonnade/numerics';
import type { LabelCoding } from '../labels/classes.ts';
import { offsetsOf } from '../labels/offsets.ts';
import type { Table } from '../table/table.ts';
import { type ColumnEncoding, type Encoding, featureCount, hasBins, type NumberEncoding, spansOf } from './encoding.ts';
import { type FeatureRows, IndexedRows, NamedRows } from './feature-rows.ts';
import type { Entries, MatrixOptions, SpreadEncoding } from './spread.ts';

/** Below this share of non-zeros, the sparse kernels are the faster. */
const SPARSE_BELOW = 0.3;
/** Rows are encoded in tiles of about this many entries, which stay in the cache. */
const TILE_ENTRIES = 1 << 15;
const SPARSE_ENTRY_BYTES = 12;
/** It leaves room to add parts, and to turn a score into points. */
const LARGEST_SCORE = 1e300;
/** With features in units of `HUGE`, and weights scaled to at most `HEAVY`, no sum of their products overflows. */
const [HUGE, HEAVY] = [2 ** 600, 2 ** 500];

export interface Scorer {
  weights: number[][];
  intercepts?: number[];
  label?: LabelCoding;
  scoreStep?: number;
}

type Visit = (place: number, entries: Entries, start: number, end: number) => void;

/** An encoding bound to a table's columns by name. Once made, it encodes one row as cheaply as its share of many. */
export class Encoder {
  readonly #width: number;
  readonly #rows: FeatureRows | SpreadEncoding;

  constructor(
    readonly encoding: Encoding,
    readonly table: Table,
  ) {
    this.#width = featureCount(encoding);
    this.#rows = table.spread?.bind(encoding) ?? featureRowsOf(encoding, table);
  }

  /** The most entries in one row. */
  get widest(): number {
    return this.#rows.widest;
  }

  /** About what the table holds and the encoding has no feature for. */
  get warnings(): string[] {
    const { encoding, table } = this;
    if (encoding.kind === 'indexed') return new IndexedRows(encoding, table).warnings();
    // One column at a time, since workers may hold the cells. A shifted one's scale of 1 is no deviation to judge its values by.
    return encoding.columns.flatMap((column) =>
      new NamedRows(
        { ...encoding, columns: [isOnlyShifted(column) ? { ...column, centre: 0 } : column] },
        table,
      ).warnings(),
    );
  }

  /** The given rows in their order. */
  matrix(heap: Heap, rows: Int32Array, options: MatrixOptions = {}): Matrix {
    if ('matrix' in this.#rows) return this.#rows.matrix(heap, rows, options);
    const { intercept = false, layout, hidden } = options;
    const columns = this.#width + Number(intercept);
    const entries = this.#rows.mostEntries(rows) + Number(intercept) * rows.length;
    const coding = !layout && hasBins(this.encoding) ? codingOf(this.encoding, intercept) : undefined;
    // A text column of thousands of values takes many bytes.
    if (coding && coding.firsts.length * rows.length < SPARSE_ENTRY_BYTES * entries) {
      return this.#fillCoded(
        CodedMatrix.allocate(heap, rows.length, columns, coding.firsts, coding.places),
        rows,
        hidden,
      );
    }
    if (layout ? layout === 'dense' : entries >= SPARSE_BELOW * rows.length * columns)
      return this.#fillDense(DenseMatrix.allocate(heap, rows.length, columns), rows, hidden);
    return this.#fillSparse(SparseMatrix.allocate(heap, rows.length, columns, entries), rows, hidden);
  }

  /** For each feature, the number of rows in which it is not zero. */
  counts(rows: Int32Array): Float64Array {
    if ('counts' in this.#rows) return this.#rows.counts(rows);
    const counts = new Float64Array(this.#width);
    this.eachRow(rows.toSorted(), (_, { indices, values }, start, end) => {
      for (let k = start; k < end; k++) counts[indices[k]] += Number(values[k] !== 0);
    });
    return counts;
  }

  /**
   * This table's part of each row's scores, output-major. A row's result does not depend on the other rows. An unusable
   * offset is an error or, if `lenient`, makes its row's score NaN. Any other score is finite.
   */
  scores(model: Scorer, rows: Int32Array, lenient = false): Float64Array {
    if ('scores' in this.#rows) return this.#rows.scores(model, rows, lenient);
    const scores = new Float64Array(model.weights.length * rows.length);
    const offsets = model.label && offsetsOf(model.label, this.table, rows, lenient);
    this.eachRow(rows, (i, { indices, values }, start, end) => {
      let fits = true;
      for (let output = 0; output < model.weights.length; output++) {
        const weights = model.weights[output];
        let score = model.intercepts?.[output] ?? 0;
        for (let k = start; k < end; k++) score += weights[indices[k]] * values[k];
        scores[output * rows.length + i] = offsets ? score + offsets[i] : score;
        fits &&= Math.abs(scores[output * rows.length + i]) <= LARGEST_SCORE;
      }
      if (fits) return;
      const capped = cappedScores(model, indices.subarray(start, end), values.subarray(start, end), offsets?.[i]);
      for (const [output, score] of capped.entries()) scores[output * rows.length + i] = score;
    });
    const { scoreStep } = model;
    return scoreStep ? scores.map((score) => rounded(score, scoreStep)) : scores;
  }

  #fillCoded(matrix: CodedMatrix, rows: Int32Array, hidden?: Uint8Array): Matrix {
    const { columns, codes, firsts, values: cells, places } = matrix.storage;
    // Each feature's place among the plain columns, or else the complement of its byte's.
    const homes = new Int32Array(columns);
    for (const [slot, first] of firsts.entries()) homes.fill(~slot, first, firsts.at(slot + 1));
    for (const [place, feature] of places.entries()) homes[feature] = place;
    this.#eachRowRising(rows, hidden, (i, { indices, values }, start, end) => {
      for (let k = start; k < end; k++) {
        const home = homes[indices[k]];
        if (home >= 0) cells[i * places.length + home] = values[k];
        else if (values[k] !== 0) codes[i * firsts.length + ~home] = indices[k] - firsts[~home];
      }
      if (columns > this.#width) codes[(i + 1) * firsts.length - 1] = 0;
    });
    return matrix;
  }

  #fillDense(matrix: DenseMatrix, rows: Int32Array, hidden?: Uint8Array): Matrix {
    const { columns, values: cells } = matrix.storage;
    this.#eachRowRising(rows, hidden, (i, { indices, values }, start, end) => {
      const first = i * columns;
      for (let k = start; k < end; k++) cells[first + indices[k]] = values[k];
      if (columns > this.#width) cells[first + this.#width] = 1;
    });
    return matrix;
  }

  #fillSparse(matrix: SparseMatrix, rows: Int32Array, hidden?: Uint8Array): Matrix {
    const { storage } = matrix;
    this.eachRow(rows, (i, { indices, values }, start, end) => {
      let next = storage.offsets[i];
      for (let k = start; k < end; k++) {
        if (values[k] === 0 || hidden?.[indices[k]]) continue;
        storage.indices[next] = indices[k];
        storage.values[next++] = values[k];
      }
      if (storage.columns > this.#width) {
        storage.indices[next] = this.#width;
        storage.values[next++] = 1;
      }
      storage.offsets[i + 1] = next;
    });
    return matrix;
  }

  /** Reading the columns in their own order costs one cache miss for each row written, not one for each cell. */
  #eachRowRising(rows: Int32Array, hidden: Uint8Array | undefined, visit: Visit): void {
    const { values: rising, places } = sortRising(rows);
    this.eachRow(new Int32Array(rising), (i, entries, start, end) => {
      for (let k = start; hidden && k < end; k++) if (hidden[entries.indices[k]]) entries.values[k] = 0;
      visit(places[i], entries, start, end);
    });
  }

  eachRow(rows: Int32Array, visit: Visit): void {
    const { widest } = this.#rows;
    const tile = Math.min(rows.length, Math.ceil(TILE_ENTRIES / (widest + 1)));
    const entries: Entries = {
      ends: new Int32Array(tile),
      indices: new Int32Array(tile * widest),
      values: new Float64Array(tile * widest),
    };
    for (let first = 0; first < rows.length; first += tile) {
      const run = rows.subarray(first, first + tile);
      this.#rows.write(run, entries);
      for (let i = 0; i < run.length; i++) visit(first + i, entries, i * widest, entries.ends[i]);
    }
  }
}

const featureRowsOf = (encoding: Encoding, table: Table): FeatureRows =>
  encoding.kind === 'named' ? new NamedRows(encoding, table) : new IndexedRows(encoding, table);

const isOnlyShifted = (column: ColumnEncoding): column is NumberEncoding =>
  'scale' in column && column.scale === 1 && column.centre !== 0;

/** A byte for each text or binned column, or several for one of many values, and one for the intercept. */
function codingOf(encoding: Encoding, intercept: boolean): { firsts: number[]; places: number[] } {
  const spans = spansOf(encoding);
  const firsts = spans.flatMap(({ first, width, levels }) =>
    Array.from({ length: levels ? Math.ceil(width / UNSET) : 0 }, (_, byte) => first + byte * UNSET),
  );
  const places = spans.filter(({ levels }) => !levels).map(({ first }) => first);
  return { firsts: intercept ? [...firsts, featureCount(encoding)] : firsts, places };
}

/** One row's scores, scaled down together so that they keep their order. */
function cappedScores(model: Scorer, indices: Int32Array, values: Float64Array, offset = 0): number[] {
  const small = (value: number) => Math.max(-Number.MAX_VALUE, Math.min(value, Number.MAX_VALUE)) / HUGE;
  const heaviest = (weights: number[]) => indices.reduce((most, j) => Math.max(most, Math.abs(weights[j])), HEAVY);
  const unit = Math.max(...model.weights.map(heaviest)) / HEAVY;
  const scores = model.weights.map((weights, output) =>
    values.reduce(
      (sum, value, k) => sum + (weights[indices[k]] / unit) * small(value),
      small((model.intercepts?.[output] ?? 0) + offset) / unit,
    ),
  );
  const size = scores.reduce((most, score) => Math.max(most, Math.abs(score)), 0);
  const fits = size * HUGE * unit <= LARGEST_SCORE;
  return scores.map((score) => (fits ? score * HUGE * unit : (score / size) * LARGEST_SCORE));
}

function rounded(score: number, step: number): number {
  const steps = Math.round(score / step);
  // A step so fine that the quotient overflows is below the score's last bit.
  return Number.isFinite(steps) ? steps * step : score;
}

import { DenseMatrix, type Heap, type Matrix, SparseMatrix } from '@colonnade/numerics';
import type { Table } from '../table/table.ts';
import { type Encoding, featureCount } from './encoding.ts';
import { type Entries, type FeatureRows, IndexedRows, NamedRows } from './feature-rows.ts';

/** Below this share of non-zeros, the sparse kernels are the faster. */
const SPARSE_BELOW = 0.3;
/** Rows are encoded in tiles of about this many entries, which stay in the cache. */
const TILE_ENTRIES = 1 << 15;

/** An encoding bound to a table's columns by name. Once made, it encodes one row as cheaply as its share of many. */
export class Encoder {
  readonly #width: number;
  readonly #rows: FeatureRows;

  constructor(encoding: Encoding, table: Table) {
    this.#width = featureCount(encoding);
    this.#rows = encoding.kind === 'named' ? new NamedRows(encoding, table) : new IndexedRows(encoding, table);
  }

  /** About what the table holds and the encoding has no feature for. */
  get warnings(): string[] {
    return this.#rows.warnings();
  }

  /** The given rows in their order, with a last column of ones if `intercept` is set. */
  matrix(heap: Heap, rows: Int32Array, options: { intercept?: boolean; layout?: 'dense' | 'sparse' } = {}): Matrix {
    const ones = options.intercept ? 1 : 0;
    const columns = this.#width + ones;
    const entries = this.#rows.mostEntries(rows) + ones * rows.length;
    const layout = options.layout ?? (entries < SPARSE_BELOW * rows.length * columns ? 'sparse' : 'dense');
    if (layout === 'dense') return this.#fillDense(DenseMatrix.allocate(heap, rows.length, columns), rows);
    return this.#fillSparse(SparseMatrix.allocate(heap, rows.length, columns, entries), rows);
  }

  /** This table's part of each row's scores, output-major. A row's result does not depend on the other rows. */
  scores(model: { weights: number[][]; intercepts?: number[]; scoreStep?: number }, rows: Int32Array): Float64Array {
    const scores = new Float64Array(model.weights.length * rows.length);
    this.#eachRow(rows, (i, { indices, values }, start, end) => {
      for (let output = 0; output < model.weights.length; output++) {
        const weights = model.weights[output];
        let score = model.intercepts?.[output] ?? 0;
        for (let k = start; k < end; k++) score += weights[indices[k]] * values[k];
        scores[output * rows.length + i] = score;
      }
    });
    const { scoreStep } = model;
    return scoreStep ? scores.map((score) => rounded(score, scoreStep)) : scores;
  }

  #fillDense(matrix: DenseMatrix, rows: Int32Array): Matrix {
    const { columns, values: cells } = matrix.storage;
    // Reading the columns in their own order costs one cache miss for each row written, not one for each cell.
    const places = risingOrder(rows);
    const rising = places.map((place) => rows[place]);
    this.#eachRow(rising, (i, { indices, values }, start, end) => {
      const first = places[i] * columns;
      for (let k = start; k < end; k++) cells[first + indices[k]] = values[k];
      if (columns > this.#width) cells[first + this.#width] = 1;
    });
    return matrix;
  }

  #fillSparse(matrix: SparseMatrix, rows: Int32Array): Matrix {
    const { storage } = matrix;
    this.#eachRow(rows, (i, { indices, values }, start, end) => {
      let next = storage.offsets[i];
      for (let k = start; k < end; k++) {
        if (values[k] === 0) continue;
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

  #eachRow(rows: Int32Array, visit: (place: number, entries: Entries, start: number, end: number) => void): void {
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

function rounded(score: number, step: number): number {
  const steps = Math.round(score / step);
  // A step so fine that the quotient overflows is below the score's last bit.
  return Number.isFinite(steps) ? steps * step : score;
}

/** The places in `rows`, from that of the lowest row up. Packing each pair in a double lets the native sort do it. */
function risingOrder(rows: Int32Array): Int32Array {
  const pairs = new Float64Array(rows.length).map((_, place) => rows[place] * rows.length + place).sort();
  return new Int32Array(rows.length).map((_, i) => pairs[i] % rows.length);
}

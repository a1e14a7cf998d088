import type { Heap, Indices, Vector } from '../heap.ts';

/** Row-major values. */
export interface DenseStorage {
  kind: 'dense';
  rows: number;
  columns: number;
  values: Vector;
}

/** Compressed rows: row i holds entries `offsets[i]` to `offsets[i + 1]`, with rising column indices. */
export interface SparseStorage {
  kind: 'sparse';
  rows: number;
  columns: number;
  offsets: Indices;
  indices: Indices;
  values: Vector;
}

/**
 * A matrix in a heap. Each product covers a run of rows X from `start`, as long as its vector over rows:
 * callers shuffle the rows once, so that a batch is a run and memory is read in order.
 */
export interface Matrix {
  readonly heap: Heap;
  readonly rows: number;
  readonly columns: number;
  /** Plain data that a worker can be sent, to open with `openMatrix`. */
  readonly storage: DenseStorage | SparseStorage;

  /** out = Xw */
  times(w: Vector, out: Vector, start?: number): void;
  /** out += scale · Xᵀv */
  addTransposed(v: Vector, scale: number, out: Vector, start?: number): void;
  /** out += the diagonal of Xᵀ diag(v) X */
  addSquares(v: Vector, out: Vector, start?: number): void;
  /** The lower triangle of the row-major out += Xᵀ diag(v) X */
  addGram(v: Vector, out: Vector, start?: number): void;
  /** out = each ‖row‖² */
  rowSquares(out: Vector, start?: number): void;
  /** Fills `out`, which may be any array, with whole columns from `first`, one after the other. */
  copyColumns(first: number, out: Float64Array): void;
}

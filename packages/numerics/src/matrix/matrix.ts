import { type Bytes, type Heap, type Indices, slice, type Vector } from '../heap.ts';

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

/** Byte s of a row sets column `firsts[s]` + its value to 1. Its `values` are those of the columns `places`. Both lists rise. */
export interface CodedStorage {
  kind: 'coded';
  rows: number;
  columns: number;
  codes: Bytes;
  firsts: Indices;
  values: Vector;
  places: Indices;
}

/** One of a matrix's products, on a run of one shard's rows. */
export interface ShardCall {
  product: 'times' | 'addTransposed' | 'addSquares' | 'addGram' | 'rowSquares' | 'copyColumns';
  start: number;
  rows: number;
  vector?: ArrayLike<number>;
  scale?: number;
  columns?: [first: number, count: number];
}

/** The processes that each hold some of a matrix's rows. */
export interface Shards {
  /** For each, where its rows stand in the whole, rising. */
  places: Int32Array[];
  /** Takes a call for each, and blocks until all have answered. One on no rows has an empty answer. */
  run(calls: ShardCall[]): Float64Array[];
  /** The shards of `roundedMatrix`. */
  rounded(steps: Float64Array, seed: number): Shards;
  /** A thread at each, for the tasks of an encrypted product. */
  multipliers(): { run(shard: number, task: string, args: unknown[]): Promise<unknown>; close(): Promise<void> };
}

/** The rows from `start` of those that other processes hold. Unlike the others, it cannot be sent to another thread. */
export interface RemoteStorage {
  kind: 'remote';
  rows: number;
  columns: number;
  start: number;
  entriesPerRow: number;
  /** Where the shards are coded: the columns that are not. */
  places?: Int32Array;
  shards: Shards;
}

type Storage = DenseStorage | SparseStorage | CodedStorage | RemoteStorage;

/** The columns that are not stored as codes, where some are. */
export const plainColumnsOf = (storage: Storage): Int32Array | undefined =>
  storage.kind === 'coded' || storage.kind === 'remote' ? storage.places : undefined;

export function entriesOf(storage: Storage): number {
  if (storage.kind === 'remote') return storage.entriesPerRow * storage.rows;
  if (storage.kind === 'sparse') return storage.offsets[storage.rows] - storage.offsets[0];
  return storage.values.length + (storage.kind === 'coded' ? storage.codes.length : 0);
}

/** A view of `rows` rows from `start`. */
export function rowsOf(storage: Storage, start: number, rows: number): Storage {
  if (storage.kind === 'remote') return { ...storage, rows, start: storage.start + start };
  if (storage.kind === 'sparse') {
    return { ...storage, rows, offsets: storage.offsets.subarray(start, start + rows + 1) as Indices };
  }
  const plain = storage.kind === 'dense' ? storage.columns : storage.places.length;
  const values = slice(storage.values, start * plain, rows * plain);
  if (storage.kind === 'dense') return { ...storage, rows, values };
  const slots = storage.firsts.length;
  return { ...storage, rows, values, codes: storage.codes.subarray(start * slots, (start + rows) * slots) as Bytes };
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
  readonly storage: Storage;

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

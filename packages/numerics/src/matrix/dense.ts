import type { Heap, Vector } from '../heap.ts';
import type { DenseStorage, Matrix } from './matrix.ts';

export class DenseMatrix implements Matrix {
  readonly rows: number;
  readonly columns: number;

  constructor(
    readonly heap: Heap,
    readonly storage: DenseStorage,
  ) {
    this.rows = storage.rows;
    this.columns = storage.columns;
  }

  /** A matrix of zeros, to fill through `storage`. */
  static allocate(heap: Heap, rows: number, columns: number): DenseMatrix {
    return new DenseMatrix(heap, { kind: 'dense', rows, columns, values: heap.vector(rows * columns) });
  }

  times(w: Vector, out: Vector, start = 0): void {
    this.heap.kernels.denseTimes(this.#row(start), out.length, this.columns, w.byteOffset, out.byteOffset);
  }

  addTransposed(v: Vector, scale: number, out: Vector, start = 0): void {
    this.heap.kernels.denseAddTransposed(this.#row(start), v.length, this.columns, v.byteOffset, scale, out.byteOffset);
  }

  addSquares(v: Vector, out: Vector, start = 0): void {
    this.heap.kernels.denseAddSquares(this.#row(start), v.length, this.columns, v.byteOffset, out.byteOffset);
  }

  addGram(v: Vector, out: Vector, start = 0): void {
    this.heap.kernels.denseAddGram(this.#row(start), v.length, this.columns, v.byteOffset, out.byteOffset);
  }

  rowSquares(out: Vector, start = 0): void {
    this.heap.kernels.denseRowSquares(this.#row(start), out.length, this.columns, out.byteOffset);
  }

  copyColumns(first: number, out: Float64Array): void {
    const { rows, columns, values } = this.storage;
    for (let i = 0; i < rows; i++) {
      for (let to = i, from = i * columns + first; to < out.length; to += rows) out[to] = values[from++];
    }
  }

  #row(index: number): number {
    return this.storage.values.byteOffset + 8 * index * this.columns;
  }
}

import type { Heap } from '../heap.ts';
import { DenseMatrix } from './dense.ts';
import type { Matrix } from './matrix.ts';
import { SparseMatrix } from './sparse.ts';

export function openMatrix(heap: Heap, storage: Matrix['storage']): Matrix {
  return storage.kind === 'dense' ? new DenseMatrix(heap, storage) : new SparseMatrix(heap, storage);
}

import type { Heap, Vector } from './heap.ts';

/** A = LLᵀ for a symmetric positive definite matrix that fits in `lower`. */
export class Cholesky {
  constructor(
    private readonly heap: Heap,
    /** Takes A's lower triangle, row-major with as many columns as rows; `factor` turns it into L. */
    readonly lower: Vector,
  ) {}

  /** False, with `lower` spoiled, unless A is positive definite. */
  factor(size: number): boolean {
    return this.heap.kernels.cholesky(this.lower.byteOffset, size) === 1;
  }

  /** x ← L⁻¹x */
  solveLower(x: Vector): void {
    this.heap.kernels.solveLower(this.lower.byteOffset, x.length, x.byteOffset);
  }

  /** x ← L⁻ᵀx */
  solveUpper(x: Vector): void {
    this.heap.kernels.solveUpper(this.lower.byteOffset, x.length, x.byteOffset);
  }

  /** x ← A⁻¹x */
  solve(x: Vector): void {
    this.solveLower(x);
    this.solveUpper(x);
  }
}

import { elasticNet, type Heap, Penalty, SparseMatrix, type Vector } from '@colonnade/numerics';

/**
 * Writes a penalty as ψ(Bᵀw) with a separable ψ. Bᵀw holds w itself, for the elastic net; then a copy of each group;
 * then each edge's difference.
 */
export class Splitting {
  /** The rows of Bᵀ that follow its identity. */
  readonly structure: SparseMatrix;
  /** At least the largest eigenvalue of BBᵀ, by Gershgorin's theorem. */
  readonly norm: number;
  readonly #elasticNet: Penalty;
  readonly #groups: Penalty;
  readonly #edges: Penalty;
  readonly #copied: number[];

  constructor(heap: Heap, penalty: Penalty) {
    const { groups, groupL1, edges, graphL1 } = penalty.spec;
    this.#copied = groups.flat();
    const copies = this.#copied.length;
    this.structure = SparseMatrix.allocate(heap, copies + edges.length, penalty.columns, copies + 2 * edges.length);
    const { offsets, indices, values } = this.structure.storage;
    const ends = edges.flatMap(([i, j]) => [Math.min(i, j), Math.max(i, j)]);
    indices.set([...this.#copied, ...ends]);
    values.fill(1);
    for (let k = copies + 1; k < values.length; k += 2) values[k] = -1;
    for (let row = 0; row < offsets.length; row++) offsets[row] = row + Math.max(0, row - copies);

    const sums = new Float64Array(penalty.columns);
    for (const [k, j] of indices.entries()) sums[j] += k < copies ? 1 : 2;
    this.norm = 1 + sums.reduce((a, b) => Math.max(a, b), 0);

    let next = 0;
    const disjoint = groups.map((members) => members.map(() => next++));
    this.#elasticNet = penalty.elasticNet();
    this.#groups = new Penalty(heap, { ...elasticNet(0, 0), groups: disjoint, groupL1 }, copies, false);
    this.#edges = new Penalty(heap, elasticNet(0, graphL1), edges.length, false);
  }

  /** u ← the proximal map of step · ψ, at u. */
  shrink(u: Vector, step: number): void {
    const { columns } = this.#elasticNet;
    const firstEdge = columns + this.#copied.length;
    this.#elasticNet.shrink(u.subarray(0, columns), step);
    this.#groups.shrink(u.subarray(columns, firstEdge), step);
    this.#edges.shrink(u.subarray(firstEdge), step);
  }

  /** Zeroes each weight of which u holds a copy at zero. */
  zeroAsIn(u: Vector, w: Vector): void {
    const { columns } = this.#elasticNet;
    for (let j = 0; j < columns; j++) if (u[j] === 0) w[j] = 0;
    for (const [copy, j] of this.#copied.entries()) if (u[columns + copy] === 0) w[j] = 0;
  }
}

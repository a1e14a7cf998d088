import type { Heap, Vector } from './heap.ts';

/** l2/2 · ‖w‖² + l1 · ‖w‖₁ + groupL1 · Σ ‖w_group‖₂ + graphL1 · Σ |w_i − w_j|, as plain data. */
export interface PenaltySpec {
  l2: number;
  l1: number;
  /** The columns of each group. No group is empty or names a column twice. */
  groups: number[][];
  groupL1: number;
  edges: [number, number][];
  graphL1: number;
}

export const elasticNet = (l2: number, l1: number): PenaltySpec => ({
  l2,
  l1,
  groups: [],
  groupL1: 0,
  edges: [],
  graphL1: 0,
});

const soft = (x: number, threshold: number) => x - Math.min(Math.max(x, -threshold), threshold);

/**
 * A penalty on weights that hold `columns` values for each output. An intercept is the last column, and goes free.
 * Groups and edges need a single output.
 */
export class Penalty {
  /** The columns before the intercept's. */
  readonly penalised: number;
  /** Whether the penalty splits into blocks, so that `shrink` is its proximal map. */
  readonly separable: boolean;
  /** Each column's group, or −1. */
  readonly groupOf: Int32Array;

  constructor(
    readonly heap: Heap,
    readonly spec: PenaltySpec,
    readonly columns: number,
    readonly intercept: boolean,
  ) {
    this.penalised = columns - Number(intercept);
    this.groupOf = new Int32Array(columns).fill(-1);
    let overlap = false;
    for (const [group, members] of spec.groups.entries()) {
      for (const j of members) {
        overlap ||= this.groupOf[j] >= 0;
        this.groupOf[j] = group;
      }
    }
    this.separable = !overlap && spec.edges.length === 0;
  }

  get smooth(): boolean {
    return this.spec.l1 === 0 && this.spec.groups.length === 0 && this.separable;
  }

  value(w: Vector): number {
    const { l2, l1, groups, groupL1, edges, graphL1 } = this.spec;
    let sum = 0;
    for (const part of this.#parts(w)) sum += (l2 / 2) * this.heap.dot(part, part) + l1 * this.heap.sumSizes(part);
    for (const members of groups) sum += groupL1 * Math.sqrt(excess(w, members, 1, 0));
    for (const [i, j] of edges) sum += graphL1 * Math.abs(w[i] - w[j]);
    return sum;
  }

  /** x·y over the penalised weights. */
  dot(x: Vector, y: Vector): number {
    const others = this.#parts(y);
    return this.#parts(x).reduce((sum, part, k) => sum + this.heap.dot(part, others[k]), 0);
  }

  /** What a step from w adds to the l1 term. */
  l1Growth(w: Vector, step: Vector): number {
    const { l1 } = this.spec;
    const steps = l1 > 0 ? this.#parts(step) : [];
    const growth = (part: Vector, k: number) =>
      this.heap.kernels.sizeGrowth(w.byteOffset + 8 * k * this.columns, part.byteOffset, part.length);
    return l1 * steps.reduce((sum, part, k) => sum + growth(part, k), 0);
  }

  /** One value for each weight: `value` where it is penalised, else 0. */
  spread<Out extends Float64Array>(value: number, out: Out): Out {
    for (const part of this.#parts(out.fill(0))) part.fill(value);
    return out;
  }

  /** w ← the proximal map of step · penalty, at w. */
  shrink(w: Float64Array, step: number): void {
    const { l2, l1, groups, groupL1 } = this.spec;
    const ridge = 1 / (1 + step * l2);
    for (const part of this.#parts(w)) {
      for (let j = 0; j < part.length; j++) part[j] = ridge * soft(part[j], step * l1);
    }
    for (const members of groups) {
      const kept = Math.max(0, 1 - (ridge * step * groupL1) / Math.sqrt(excess(w, members, 1, 0))) || 0;
      for (const j of members) w[j] *= kept;
    }
  }

  /** The convex conjugate at ±gradient, for a separable penalty with an l2 term. */
  conjugate(gradient: Vector): number {
    const { l2, l1, groups, groupL1 } = this.spec;
    let sum = 0;
    for (const part of this.#parts(gradient)) {
      sum += this.smooth ? this.heap.dot(part, part) : ungroupedExcess(part, this.groupOf, l1);
    }
    for (const members of groups) sum += Math.max(0, Math.sqrt(excess(gradient, members, 1, l1)) - groupL1) ** 2;
    return sum / (2 * l2);
  }

  /** The largest s ≤ 1 at which the conjugate of s · gradient is 0, for a separable penalty. */
  feasibleScale(gradient: Vector): number {
    const { l1, groups, groupL1 } = this.spec;
    let scale = 1;
    for (const part of this.#parts(gradient)) {
      const free = groups.length > 0 ? largestUngrouped(part, this.groupOf) : this.heap.largest(part);
      if (scale * free > l1) scale = l1 / free;
    }
    for (const members of groups) {
      if (excess(gradient, members, scale, l1) <= groupL1 ** 2) continue;
      let low = 0;
      for (let halvings = 0; halvings < 60; halvings++) {
        const middle = (low + scale) / 2;
        if (excess(gradient, members, middle, l1) <= groupL1 ** 2) low = middle;
        else scale = middle;
      }
      scale = low;
    }
    return scale;
  }

  /** The same penalty with no groups or edges. */
  elasticNet(): Penalty {
    return new Penalty(this.heap, { ...this.spec, groups: [], edges: [] }, this.columns, this.intercept);
  }

  /** The separable penalty that is left when all but the `kept` columns are held at zero. */
  restrictedTo(kept: Int32Array): Penalty {
    const groups: number[][] = this.spec.groups.map(() => []);
    for (let place = 0; place < kept.length && groups.length > 0; place++) {
      const group = this.groupOf[kept[place]];
      if (group >= 0) groups[group].push(place);
    }
    const spec = { ...this.spec, groups: groups.filter((members) => members.length > 0) };
    return new Penalty(this.heap, spec, kept.length, this.intercept);
  }

  /** Each output's penalised values. */
  #parts<T extends Float64Array>(vector: T): T[] {
    const outputs = this.columns > 0 ? vector.length / this.columns : 0;
    return Array.from(
      { length: outputs },
      (_, k) => vector.subarray(k * this.columns, k * this.columns + this.penalised) as T,
    );
  }
}

/** ‖soft(scale · vector, threshold)‖² over the members. */
function excess(vector: Float64Array, members: number[], scale: number, threshold: number): number {
  let sum = 0;
  for (const j of members) sum += soft(scale * vector[j], threshold) ** 2;
  return sum;
}

/** ‖soft(vector, threshold)‖² over the columns in no group. */
function ungroupedExcess(vector: Float64Array, groupOf: Int32Array, threshold: number): number {
  let sum = 0;
  for (let j = 0; j < vector.length; j++) if (groupOf[j] < 0) sum += soft(vector[j], threshold) ** 2;
  return sum;
}

function largestUngrouped(vector: Float64Array, groupOf: Int32Array): number {
  let largest = 0;
  for (let j = 0; j < vector.length; j++) if (groupOf[j] < 0) largest = Math.max(largest, Math.abs(vector[j]));
  return largest;
}

import type { Heap, Vector } from './heap.ts';

/** A step s, the change y that it made to the gradient, and their product. */
interface Pair {
  s: Vector;
  y: Vector;
  sy: number;
}

/** The newest curvature pairs of L-BFGS. */
export class Pairs {
  /** Newest first. */
  readonly held: Pair[] = [];
  readonly #spare: Pair[];
  readonly #heap: Heap;

  constructor(heap: Heap, size: number, memory: number) {
    this.#heap = heap;
    this.#spare = Array.from({ length: memory }, () => ({ s: heap.vector(size), y: heap.vector(size), sy: 0 }));
  }

  /** Copies the pair in. One block of a pair may have s·y ≤ 0, but `multiply` needs it positive. */
  add(s: Vector, y: Vector): void {
    const pair = (this.#spare.pop() ?? this.held.pop()) as Pair;
    pair.s.set(s);
    pair.y.set(y);
    pair.sy = this.#heap.dot(s, y);
    this.held.unshift(pair);
  }

  clear(): void {
    this.#spare.push(...this.held.splice(0));
  }

  /** v ← Hv by the two-loop recursion, where `initial` applies H₀ in place. */
  multiply(v: Vector, initial: (v: Vector) => void): void {
    const heap = this.#heap;
    const alphas = this.held.map(({ s, y, sy }) => {
      const alpha = heap.dot(s, v) / sy;
      heap.addScaled(v, -alpha, y);
      return alpha;
    });
    initial(v);
    for (let i = this.held.length - 1; i >= 0; i--) {
      const { s, y, sy } = this.held[i];
      heap.addScaled(v, alphas[i] - heap.dot(y, v) / sy, s);
    }
  }
}

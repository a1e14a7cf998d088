// Algorithm 1 of AsySQN (Zhang et al., KDD 2021). In its symbols, `y` is ȳ, `damped` is ŷ, `scale` is γ and
// `minScale` is δ.
import { type Heap, Pairs, type Vector } from '@colonnade/numerics';

/** Equation 2 keeps s·ŷ at this share of σ or more. */
const MIN_CURVATURE = 0.3;

/** An inverse Hessian estimate that stays positive definite whatever pairs it is given. */
export class DampedLbfgs {
  readonly #heap: Heap;
  readonly #pairs: Pairs;
  readonly #damped: Vector;
  readonly #minScale: number;
  #scale = 1;

  constructor(heap: Heap, size: number, memory: number, minScale: number) {
    this.#heap = heap;
    this.#pairs = new Pairs(heap, size, memory);
    this.#damped = heap.vector(size);
    this.#minScale = minScale;
  }

  update(s: Vector, y: Vector): void {
    const heap = this.#heap;
    const sy = heap.dot(s, y);
    const scale = Math.max(sy > 0 ? heap.dot(y, y) / sy : 0, this.#minScale);
    const sigma = scale * heap.dot(s, s);
    if (!(sigma > 0 && sigma < Number.POSITIVE_INFINITY && Number.isFinite(sy))) return;
    const theta = sy < MIN_CURVATURE * sigma ? ((1 - MIN_CURVATURE) * sigma) / (sigma - sy) : 1; // Equation 2
    heap.combine(this.#damped, theta, y, (1 - theta) * scale, s); // Equation 1
    this.#pairs.add(s, this.#damped);
    this.#scale = scale;
  }

  /** v ← Hv */
  multiply(v: Vector): void {
    this.#pairs.multiply(v, () => this.#heap.scale(v, 1 / this.#scale));
  }

  clear(): void {
    this.#pairs.clear();
    this.#scale = 1;
  }
}

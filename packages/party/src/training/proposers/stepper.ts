// Steps 4 to 6 of the paper's Algorithm 3, and their twins in Algorithms 4 and 5. In its symbols, `scores` is θ_I,
// `estimate` is v, `move` is −γd and `step` is γ. The damped recursion runs where the preconditioner P = LLᵀ is the
// identity: there a gradient is L⁻¹v, and a move is Lᵀs.
import {
  DampedLbfgs,
  type Derivatives,
  Design,
  type EstimatorName,
  GradientEstimator,
  type GradientMemory,
  Heap,
  Loss,
  type Matrix,
  openMatrix,
  Preconditioner,
  type PreconditionerStorage,
  type Targets,
  type Vector,
} from '@colonnade/numerics';

const MEMORY = 10;
/** The paper's δ. */
const MIN_SCALE = 1e-3;

/** All of it lives in the party's heap, where the party's own thread reads and renews it. */
export interface StepperSetup {
  heap: WebAssembly.Memory;
  matrix: Matrix['storage'];
  targets: Targets;
  preconditioner: PreconditionerStorage;
  estimator: EstimatorName;
  memory: GradientMemory;
  quasiNewton: boolean;
  l2: Vector;
  /** Absent where the penalty is smooth. */
  l1?: Vector;
  weights: Vector;
  /** The joint scores of the batch to step on. */
  scores: Vector;
}

/** Updates one party's live weights, a batch at a time. */
export class Stepper {
  readonly #setup: StepperSetup;
  readonly #design: Design;
  readonly #loss: Loss;
  readonly #preconditioner: Preconditioner;
  readonly #estimator: GradientEstimator;
  readonly #lbfgs: DampedLbfgs;
  readonly #batch: Derivatives;
  readonly #estimate: Vector;
  readonly #move: Vector;
  readonly #change: Vector;
  #metric = 0;

  constructor(setup: StepperSetup) {
    const heap = new Heap(setup.heap);
    const design = new Design(openMatrix(heap, setup.matrix), setup.targets.outputs);
    this.#setup = setup;
    this.#design = design;
    this.#loss = new Loss(heap, setup.targets);
    this.#preconditioner = new Preconditioner(design, setup.preconditioner);
    this.#estimator = new GradientEstimator(setup.estimator, design, setup.memory);
    this.#lbfgs = new DampedLbfgs(heap, design.size, MEMORY, MIN_SCALE);
    this.#batch = this.#loss.allocate(setup.scores.length / design.outputs);
    [this.#estimate, this.#move, this.#change] = [0, 1, 2].map(() => heap.vector(design.size));
  }

  /** `metric` changes with the preconditioner, which makes the pairs so far meaningless. */
  step(start: number, step: number, metric: number): void {
    const { weights, scores, l1, l2, quasiNewton } = this.#setup;
    const { heap } = this.#design;
    const [estimate, move] = [this.#estimate, this.#move];
    if (metric !== this.#metric) this.#lbfgs.clear();
    this.#metric = metric;

    this.#loss.evaluate(scores, this.#batch, start);
    this.#estimator.estimate(this.#batch.slope, start, estimate);
    heap.multiply(move, l2, weights);
    heap.addScaled(estimate, 1, move);

    if (l1) {
      this.#preconditioner.proximal(weights, estimate, l1, step, move);
      weights.set(move);
    } else if (quasiNewton) {
      this.#quasiNewtonStep(start, step);
    } else {
      heap.addScaled(weights, -step, estimate);
    }
  }

  #quasiNewtonStep(start: number, step: number): void {
    const { heap } = this.#design;
    const [s, move, y] = [this.#estimate, this.#move, this.#change];
    this.#preconditioner.solveLower(s);
    this.#lbfgs.multiply(s);
    heap.scale(s, -step);
    move.set(s);
    this.#preconditioner.solveUpper(move);
    heap.addScaled(this.#setup.weights, 1, move);

    this.#curvatureAlong(move, start, y);
    this.#preconditioner.solveLower(y);
    this.#lbfgs.update(s, y);
  }

  /**
   * out = X_Iᵀ D X_I s / b + λs. The paper subtracts two batches' gradients instead, with the other parties' steps
   * between them, and that does not converge.
   */
  #curvatureAlong(s: Vector, start: number, out: Vector): void {
    const design = this.#design;
    const { curve, slope: scoreChange } = this.#batch;
    this.#loss.floorCurvature(curve, start);
    design.times(s, scoreChange, start);
    this.#loss.applyCurvature(curve, scoreChange, scoreChange, start);
    design.heap.multiply(out, this.#setup.l2, s);
    design.addTransposed(scoreChange, design.outputs / scoreChange.length, out, start);
  }
}

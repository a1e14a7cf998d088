import { Heap, type Vector } from '@colonnade/numerics';
import { Stage, type StageSetup } from '../dasvrda/stage.ts';
import { type Exchange, Stepper, type StepperSetup } from '../memorization/stepper.ts';
import type { Rows } from '../problem.ts';
import { Curvature } from './curvature.ts';
import { Shard } from './shard.ts';

export interface Share {
  memory: WebAssembly.Memory;
  rows: Rows;
  /** The number of its first row, and of all rows. */
  first: number;
  total: number;
  worker: number;
  workers: number;
}

/** All that a worker group can ask of one of its threads or processes. A process gives the way to reach its server. */
export function workerTasks(exchange?: Exchange) {
  let share: Share;
  let shard: Shard;
  let curvature: Curvature;
  let stepper: Stepper;
  let stage: Stage;
  return {
    open(given: Share): void {
      share = given;
      shard = new Shard(new Heap(share.memory), share.rows, share.first, share.total);
      curvature = new Curvature(shard);
    },
    evaluate: (w: Float64Array) => shard.evaluate(w),
    aim: (direction: Float64Array, expected: boolean) => shard.aim(direction, expected),
    aimAt: (change: Vector) => shard.aimAt(change),
    lossAlong: (length: number) => shard.lossAlong(length),
    advance: (length: number) => shard.advance(length),
    shiftIntercepts: (shifts: Float64Array) => shard.shiftIntercepts(shifts),
    shiftedGradient: () => shard.shiftedGradient(),
    conjugate: (scale: number) => shard.conjugate(scale),
    columnSquares: () => shard.columnSquares(),
    keepColumns: (kept: Int32Array) => shard.keepColumns(kept),

    diagonal: () => curvature.diagonal(),
    hessian: (sampled: number) => curvature.hessian(sampled),
    derivatives: (...args: Parameters<Curvature['derivatives']>) => curvature.derivatives(...args),

    openStepper(setup: StepperSetup): void {
      stepper = new Stepper(shard, share, setup, exchange);
    },
    plan: (...args: Parameters<Stepper['plan']>) => stepper.plan(...args),
    tune: (...args: Parameters<Stepper['tune']>) => stepper.tune(...args),
    remember: () => stepper.remember(),
    stepRows: (...args: Parameters<Stepper['stepRows']>) => stepper.stepRows(...args),
    stepBatches: (...args: Parameters<Stepper['stepBatches']>) => stepper.stepBatches(...args),

    openStage(setup: StageSetup): void {
      stage = new Stage(shard.heap, share, setup);
    },
    runStage: () => stage.run(),
  };
}

export type WorkerTasks = ReturnType<typeof workerTasks>;

import { Design, elasticNet, Loss, Penalty } from '@colonnade/numerics';
import { algorithmOf } from '@colonnade/protocol';
import { lossOf } from '@colonnade/protocol/losses';
import { ALGORITHMS } from './algorithms/index.ts';
import { BatchSolver } from './batches/batch-solver.ts';
import { BlindDescent } from './blind/blind-descent.ts';
import { BlindLabels } from './blind/blind-labels.ts';
import { BlockState, coarseCurvature } from './block-state.ts';
import { Clock } from './clock.ts';
import { Descent, type Loop } from './descent.ts';
import { Exchange } from './exchange.ts';
import { Journal } from './journal.ts';
import { type Baseline, LabelHolder, settingsFor } from './label-holder.ts';
import { LABEL_ACCESS } from './labels/modes.ts';
import { type LabelScale, scaleLabels } from './labels/scale.ts';
import { Pace, paced } from './pace.ts';
import type { Trained, Training } from './training.ts';

/** Trains this party's block. Every party of the job calls it at the same point. */
export async function train(training: Training): Promise<Trained> {
  const { link, block, spec, resume, labelMode } = training;
  const { matrix, outputs, labels, weights } = block;
  const isHolder = link.self === training.holder;
  const clock = new Clock();
  const exchange = new Exchange(training, clock);
  const design = new Design(matrix, outputs);
  const algorithm = ALGORITHMS[algorithmOf(spec)];
  const settings = settingsFor(spec, algorithm.plan(spec), matrix.rows * outputs);

  const own = labels && scaleLabels(design.heap, block.loss, { outputs, labels, weights }, spec.intercept);
  const { unit } = await exchange.announce('training.unit', isHolder ? { unit: own?.unit ?? 1 } : undefined);
  const loss = own && new Loss(design.heap, lossOf(block.loss), own.targets);
  const access =
    labelMode === 'blind'
      ? new BlindLabels(training, design, own?.targets, exchange, clock)
      : LABEL_ACCESS[labelMode](training, design, loss, clock);
  const penalty = new Penalty(design.heap, elasticNet(spec.l2, spec.l1 / unit), matrix.columns, block.intercept);
  const state = new BlockState(design, penalty, access, link.parties.length);
  const baseline = isHolder && loss ? startFromBaseline(loss, state) : undefined;
  if (resume) state.weights.set(resume.weights);

  const solver =
    algorithm.kind === 'mini-batch'
      ? new BatchSolver(algorithm, training, state, clock)
      : paced(algorithm.open(state, exchange, spec), clock, new Pace(training.slowness?.speed));
  const parts = { state, solver, exchange, clock, settings, baseline };
  const resumed = resume?.history.at(-1);
  const loop =
    access instanceof BlindLabels
      ? new BlindDescent(parts, access, resumed && resumed.objective / unit ** 2)
      : new Descent({ ...parts, holder: baseline && loss && new LabelHolder(loss, settings, baseline.objective) });
  try {
    return await runEpochs(loop, state, clock, training, { unit, shift: own?.shift ?? 0 });
  } finally {
    await Promise.all([solver.close?.(), access.close?.()]);
  }
}

function startFromBaseline(loss: Loss, { design, penalty, weights }: BlockState): Baseline {
  const scores = design.heap.vector(loss.rows * loss.outputs);
  for (const [k, intercept] of penalty.intercept ? loss.baseline().entries() : []) {
    weights[(k + 1) * penalty.columns - 1] = intercept;
    design.part(scores, k).fill(intercept);
  }
  const derivatives = loss.allocate();
  const objective = loss.evaluate(scores, derivatives);
  const { slope, curve } = derivatives;
  const curvature = coarseCurvature(design.heap.sum(curve) / scores.length);
  return { objective, curvature, squaredSlope: design.heap.dot(slope, slope) / scores.length };
}

async function runEpochs(
  descent: Loop,
  state: BlockState,
  clock: Clock,
  run: Training,
  { shift, unit }: LabelScale,
): Promise<Trained> {
  const journal = new Journal(run, clock);
  const standing = () => descent.standing && { ...descent.standing, objective: descent.standing.objective * unit ** 2 };

  let epoch = run.resume?.epoch ?? 0;
  await descent.start();
  if (!run.resume) journal.record(epoch, standing());
  let verdict = await descent.runEpoch(++epoch);
  while (verdict === 'continue') {
    journal.record(epoch, standing());
    journal.checkpoint(epoch, state.weights);
    verdict = await descent.runEpoch(++epoch);
  }
  const confirmed = await descent.settle();
  if (descent.drift) journal.shift(descent.drift * unit ** 2);
  const last = journal.record(epoch, standing());

  const weights = state.weights.map((weight) => unit * weight);
  // Only regression shifts its labels, and it has one output.
  if (run.block.intercept) weights[weights.length - 1] += shift;
  const joint = last && {
    ...last,
    history: journal.history,
    scores: descent.scores?.map((score) => shift + unit * score),
  };
  return {
    weights,
    converged: verdict === 'converged' && confirmed,
    epochs: epoch,
    updates: clock.updates,
    busy: clock.busy,
    unit,
    joint,
  };
}

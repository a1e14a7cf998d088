import { Design, elasticNet, Loss, Penalty } from '@colonnade/numerics';
import { algorithmOf } from '@colonnade/protocol';
import { lossOf } from '@colonnade/protocol/losses';
import { ALGORITHMS } from './algorithms/index.ts';
import { BatchSolver } from './batches/batch-solver.ts';
import { BlockState } from './block-state.ts';
import { Clock } from './clock.ts';
import { Descent, type DescentParts } from './descent.ts';
import { Exchange } from './exchange.ts';
import { Journal } from './journal.ts';
import { LabelHolder, type Settings, settingsFor } from './label-holder.ts';
import { LABEL_ACCESS } from './labels/modes.ts';
import { type LabelScale, scaleLabels } from './labels/scale.ts';
import { Pace, paced } from './pace.ts';
import type { Trained, Training } from './training.ts';

/** Trains this party's block. Every party of the job calls it at the same point. */
export async function train(training: Training): Promise<Trained> {
  const { link, block, spec, resume } = training;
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
  const access = LABEL_ACCESS[training.labelMode](training, design, loss, clock);
  const penalty = new Penalty(design.heap, elasticNet(spec.l2, spec.l1 / unit), matrix.columns, block.intercept);
  const state = new BlockState(design, penalty, access, link.parties.length);
  const holder = isHolder && loss ? startFromBaseline(loss, state, settings) : undefined;
  if (resume) state.weights.set(resume.weights);

  const solver =
    algorithm.kind === 'mini-batch'
      ? new BatchSolver(algorithm, training, state, clock)
      : paced(algorithm.open(state, exchange), clock, new Pace(training.slowness?.speed));
  try {
    return await runEpochs({ state, solver, exchange, clock, settings, holder }, training, {
      unit,
      shift: own?.shift ?? 0,
    });
  } finally {
    await Promise.all([solver.close?.(), access.close?.()]);
  }
}

/** That is the best model with no features, against which `tol` is also measured. */
function startFromBaseline(loss: Loss, { design, penalty, weights }: BlockState, settings: Settings): LabelHolder {
  const scores = design.heap.vector(loss.rows * loss.outputs);
  for (const [k, intercept] of penalty.intercept ? loss.baseline().entries() : []) {
    weights[(k + 1) * penalty.columns - 1] = intercept;
    design.part(scores, k).fill(intercept);
  }
  return new LabelHolder(loss, settings, loss.evaluate(scores, loss.allocate()));
}

async function runEpochs(parts: DescentParts, run: Training, { shift, unit }: LabelScale): Promise<Trained> {
  const { state, holder, clock } = parts;
  const descent = new Descent(parts);
  const journal = new Journal(run, clock);
  const standing = () => holder && { objective: holder.objective * unit ** 2, ...descent.traffic };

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
  const last = journal.record(epoch, standing());

  const weights = state.weights.map((weight) => unit * weight);
  // Only regression shifts its labels, and it has one output.
  if (run.block.intercept) weights[weights.length - 1] += shift;
  const joint = holder &&
    last && { ...last, history: journal.history, scores: holder.scores.map((score) => shift + unit * score) };
  return {
    weights,
    converged: verdict === 'converged' && confirmed,
    epochs: epoch,
    updates: clock.updates,
    busy: clock.busy,
    joint,
  };
}

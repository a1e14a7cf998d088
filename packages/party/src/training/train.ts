import { baseline, Design, Loss } from '@colonnade/numerics';
import type { JobSpec } from '@colonnade/protocol';
import { BlockState } from './block-state.ts';
import { type Company, nobody, partners } from './company.ts';
import { Descent, type DescentParts } from './descent.ts';
import { Journal } from './journal.ts';
import { type LabelScale, scaleLabels } from './labels/scale.ts';
import { Lead } from './lead.ts';
import { Penalty } from './penalty.ts';
import { type Settings, settingsFor } from './settings.ts';
import type { Block, Trained, Training } from './training.ts';

type Run = Pick<Training, 'block' | 'spec' | 'resume' | 'onCheckpoint' | 'onProgress'>;

/** Trains this party's block. Every party of the job calls it at the same point. */
export function train(training: Training): Promise<Trained> {
  return trainWith(partners(training), training);
}

/** The weights that the label holder would reach with its own columns and no partner. */
export async function trainAlone(block: Block, spec: JobSpec): Promise<Float64Array> {
  const alone: JobSpec = { ...spec, algorithm: 'lbfgs', search: true, maxEpochs: undefined };
  return (await trainWith(nobody(), { block, spec: alone })).weights;
}

async function trainWith(company: Company, run: Run): Promise<Trained> {
  const { block, spec, resume } = run;
  const { exchange, clock, isLead } = company;
  const { matrix, outputs, labels, rowWeights } = block;
  const design = new Design(matrix, outputs);
  const settings = settingsFor(spec, matrix.rows, outputs);

  const own =
    labels && scaleLabels(design.heap, { loss: block.loss, outputs, labels, weights: rowWeights }, spec.intercept);
  const { unit } = await exchange.announce('training.unit', isLead ? { unit: own?.unit ?? 1 } : undefined);
  const loss = own && new Loss(design.heap, own.targets);
  const access = company.labelAccess(design, loss);
  const penalty = new Penalty(design, block.intercept, spec.l2, spec.l1 / unit);
  const state = new BlockState(design, penalty, access, exchange.parties);
  const lead = isLead && loss ? takeLead(loss, block, state, settings) : undefined;
  if (resume) state.weights.set(resume.weights);

  const proposer = company.proposer(state, settings);
  try {
    return await runEpochs({ state, proposer, exchange, clock, settings, lead }, run, { unit, shift: own?.shift ?? 0 });
  } finally {
    await Promise.all([proposer.close?.(), access.close?.()]);
  }
}

/** Starts from the best model with no features, against which `tol` is also measured. */
function takeLead(loss: Loss, { intercept, matrix }: Block, state: BlockState, settings: Settings): Lead {
  const { intercepts, objective } = baseline(loss, intercept);
  if (intercept) for (const [k, value] of intercepts.entries()) state.weights[(k + 1) * matrix.columns - 1] = value;
  return new Lead(loss, settings, objective);
}

async function runEpochs(parts: DescentParts, run: Run, { shift, unit }: LabelScale): Promise<Trained> {
  const { state, lead, clock } = parts;
  const descent = new Descent(parts);
  const journal = new Journal(run, clock);
  const standing = () => lead && { objective: lead.objective * unit ** 2, ...descent.traffic };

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
  const joint = lead &&
    last && { ...last, history: journal.history, scores: lead.scores.map((score) => shift + unit * score) };
  return {
    weights,
    converged: verdict === 'converged' && confirmed,
    epochs: epoch,
    updates: clock.updates,
    busy: clock.busy,
    joint,
  };
}

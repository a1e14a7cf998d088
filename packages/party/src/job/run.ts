import { createModel, featureCount, type Model } from '@colonnade/data';
import { algorithmOf, disclose } from '@colonnade/protocol';
import { startStepper } from '../training/proposers/stepper-thread.ts';
import { train } from '../training/train.ts';
import { type Attempt, exchange } from './attempt.ts';
import { Checkpoints } from './checkpoints.ts';
import { evaluate } from './evaluate.ts';
import type { JobOrders, JobOutcome } from './orders.ts';
import { type Prepared, prepare } from './prepare.ts';
import { checkWidths, liveFeatures } from './widths.ts';

/** One party's side of a job, from its file to its part of the model. protocols/job.md gives the steps. */
export async function runJob(attempt: Attempt, orders: JobOrders): Promise<JobOutcome> {
  const { link } = attempt;
  const { job, name, spec } = link.seat;
  const stepper = algorithmOf(spec) === 'lbfgs' ? undefined : startStepper(link);
  const prepared = await prepare(attempt, orders);
  const { terms, block, encoding, rows } = prepared;
  const { labelMode, lead } = terms;

  const features = featureCount(encoding);
  const checkpoints = orders.checkpoints && new Checkpoints(attempt, terms.mark, block, orders.checkpoints);
  const own = { features, live: liveFeatures(encoding, features), checkpoints: checkpoints?.held ?? [] };
  const blocks = await exchange(link, 'job.block', own);
  checkWidths(
    attempt,
    prepared,
    blocks.map((other) => other.live),
  );

  attempt.report({ type: 'phase', phase: 'training' });
  const trained = await train({
    link,
    aggregator: attempt.aggregator,
    spec,
    labelMode,
    lead,
    block,
    stepper,
    slowness: orders.slowness,
    resume: checkpoints?.newestOf(blocks.map((other) => other.checkpoints)),
    onCheckpoint: checkpoints && ((checkpoint) => checkpoints.keep(checkpoint)),
    onProgress: (progress) => attempt.report({ type: 'progress', ...progress }),
  });

  attempt.report({ type: 'phase', phase: 'evaluating' });
  const modelOf = (weights: Float64Array) => partOf(attempt, prepared, weights);
  const model = modelOf(trained.weights);
  const widths = blocks.map((other) => other.features);
  const measured = await evaluate(attempt, prepared, { trained, model, modelOf, widths });
  const { epochs } = trained;
  if (!measured.converged) {
    attempt.warn(`Training stopped after ${epochs} epochs, short of the optimum: see --max-epochs and --tol.`);
  }
  const disclosure = disclose(spec, labelMode, link.parties[lead]);
  const facts = { job, party: name, spec, loss: block.loss, labelMode, lead: link.parties[lead], disclosure };
  return { model, result: { ...facts, rows, features, epochs, warnings: attempt.warnings, ...measured } };
}

function partOf({ link }: Attempt, { terms, task, block, encoding, idColumn }: Prepared, weights: Float64Array): Model {
  const { loss, outputs, intercept } = block;
  const { job: id, name: party } = link.seat;
  const job = { id, party, parties: [...link.parties], labelHolder: link.parties[terms.lead] };
  return createModel({ job, loss, id: idColumn, label: task.own?.coding, encoding, outputs, weights, intercept });
}

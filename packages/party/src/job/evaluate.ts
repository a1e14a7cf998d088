import { evaluateScores, type LabelCoding, type Model } from '@colonnade/data';
import { Design } from '@colonnade/numerics';
import type { Summary } from '@colonnade/protocol';
import { sumScores } from '../scoring/sum.ts';
import { trainAlone } from '../training/train.ts';
import type { Block, Trained } from '../training/training.ts';
import type { Attempt } from './attempt.ts';
import type { PartyResult } from './orders.ts';
import type { Prepared, TestRows } from './prepare.ts';

interface Fitted {
  trained: Trained;
  model: Model;
  modelOf(weights: Float64Array): Model;
  /** Each party's number of features. */
  widths: number[];
}

/** The lead gets the test rows' joint scores and measures the model. The others only give their terms. */
export async function evaluate(
  attempt: Attempt,
  prepared: Prepared,
  { trained, model, modelOf, widths }: Fitted,
): Promise<Pick<PartyResult, 'converged' | 'history' | 'summary' | 'evaluation'>> {
  const { link } = attempt;
  const { terms, block, test, task } = prepared;
  const { joint, converged, epochs, updates, busy } = trained;
  if (!joint) link.send(terms.lead, 'job.activity', { updates, busy });
  const testScores = test && (await sumScores(attempt, terms.lead, test.encoder.scores(model, test.rows)));
  if (!joint || !task.own) return link.receive(terms.lead, 'job.history');
  // Only now may the others finish: until the sum is in, one of them may still have to pass on another's part.
  link.broadcast('job.history', { history: joint.history, converged });
  link.flush();

  const { coding, truth } = task.own;
  const measure = (train: Float64Array, tested?: Float64Array) => ({
    train: evaluateScores(coding, truth.labels, train, truth.weights),
    test: test && tested && measureTest(coding, test, tested),
  });
  const evaluation = measure(joint.scores, testScores);
  const weights = block.matrix.columns > 0 ? await trainAlone(block, link.seat.spec) : new Float64Array();
  const alone = measure(scoresOf(block, weights), test?.encoder.scores(modelOf(weights), test.rows));

  const activity = link.parties.map(async (name, party) => ({
    name,
    features: widths[party],
    ...(party === link.self ? { updates, busy } : await link.receive(party, 'job.activity')),
  }));
  const summary: Summary = {
    rows: prepared.rows.train,
    features: widths.reduce((sum, width) => sum + width),
    objective: joint.objective,
    converged,
    epochs,
    seconds: { ...prepared.seconds, train: joint.seconds },
    metrics: { train: evaluation.train.measures, test: evaluation.test?.measures },
    alone: { train: alone.train.measures, test: alone.test?.measures },
    history: joint.history,
    rounds: joint.rounds,
    bytes: joint.bytes,
    parties: await Promise.all(activity),
  };
  return { converged, history: joint.history, summary, evaluation };
}

function measureTest(coding: LabelCoding, { rows, truth }: TestRows, scores: Float64Array) {
  if (!truth) return undefined;
  const { labels, weights, places } = truth;
  const measured = new Float64Array((scores.length / rows.length) * places.length).map(
    (_, k) => scores[Math.floor(k / places.length) * rows.length + places[k % places.length]],
  );
  return evaluateScores(coding, labels, measured, weights);
}

function scoresOf({ matrix, outputs }: Block, weights: Float64Array): Float64Array {
  const scores = matrix.heap.vector(matrix.rows * outputs);
  new Design(matrix, outputs).times(matrix.heap.copy(weights), scores);
  return scores;
}

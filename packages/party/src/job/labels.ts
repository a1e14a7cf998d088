import { codeLabels, fitLabels, type LabelCoding, rowWeights, type Table } from '@colonnade/data';
import { allEqual } from '@colonnade/privacy';
import { ColonnadeError, checkCombination, FederatedLoss, type Message } from '@colonnade/protocol';
import type { Attempt } from './attempt.ts';
import { digestOf } from './saved.ts';
import type { Terms } from './terms.ts';

/** Some rows' coded labels, with the weights that the dataset gives them. */
export interface Truth {
  labels: Float64Array;
  weights?: Float64Array;
}

export interface Task extends Message<'job.task'> {
  /** Where this party trains with labels. */
  own?: { coding: LabelCoding; truth: Truth; trainingWeights?: Float64Array };
}

export function truthOf(coding: LabelCoding, table: Table, rows: Int32Array): Truth {
  return { labels: codeLabels(coding, table, rows), weights: rowWeights(coding, table, rows) };
}

/** The lead names the loss and the number of outputs. Class names and counts stay with whoever has them. */
export async function agreeTask(attempt: Attempt, terms: Terms, table: Table, rows: Int32Array, positive?: string) {
  const { link } = attempt;
  const { labelMode, lead } = terms;
  const hasLabels = labelMode === 'shared' || link.self === lead;
  const task: Task = hasLabels ? ownTask(attempt, table, rows, positive) : await link.receive(lead, 'job.task');
  const { loss, outputs, own } = task;
  checkCombination(link.seat.spec, { labels: labelMode, loss });
  if (labelMode !== 'shared') {
    if (link.self === lead) link.broadcast('job.task', { loss, outputs });
    return task;
  }
  // Rows in one order were cut from one table, so their labels cannot differ.
  const cut = terms.offers[lead].byPosition;
  if (!cut && !(await allEqual(link, digestOf([loss, outputs], own?.truth.labels, own?.trainingWeights)))) {
    throw new ColonnadeError('LABELS_DIFFER', undefined, { party: link.parties[lead] });
  }
  return task;
}

function ownTask(attempt: Attempt, table: Table, rows: Int32Array, positive?: string): Task {
  const { spec } = attempt.link.seat;
  const { coding, outputs, warnings } = fitLabels(table, rows, { loss: spec.loss, positive });
  attempt.warn(...warnings);
  const loss = FederatedLoss.parse(coding.loss);
  checkCombination(spec, { loss });
  const truth = truthOf(coding, table, rows);
  const trainingWeights = spec.classWeight ? rowWeights(coding, table, rows, spec.classWeight) : truth.weights;
  return { loss, outputs, own: { coding, truth, trainingWeights } };
}

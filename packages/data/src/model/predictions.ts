import { bestClass, logPartition } from '@colonnade/numerics';
import type { Prediction } from '@colonnade/protocol';
import { hasManyClasses, lossOf, probabilityOf } from '@colonnade/protocol/losses';
import { csvChunks } from './csv.ts';
import type { Model } from './model.ts';

type Outcome = Pick<Model, 'loss' | 'label'>;

/** `scores` are whole, not one party's part, and output-major. */
export function predictions(model: Outcome, ids: readonly string[], scores: Float64Array): Prediction[] {
  return ids.map((_, row) => predictionAt(model, ids, scores, row));
}

export function predictionsCsv(model: Outcome, ids: readonly string[], scores: Float64Array): Iterable<string> {
  const classes = model.label?.classes ?? [];
  const header = hasManyClasses(model.loss)
    ? ['id', 'prediction', ...classes.map((name) => `probability_${name}`)]
    : ['id', 'score', 'prediction', ...(probabilityOf(model.loss) ? ['probability'] : [])];
  return csvChunks(header, ids.length, (row) => {
    const { id, score, prediction, probability, probabilities } = predictionAt(model, ids, scores, row);
    if (probabilities) return [id, prediction, ...classes.map((name) => probabilities[name])];
    return [id, score, prediction, probability].filter((cell) => cell !== undefined);
  });
}

function predictionAt({ loss, label }: Outcome, ids: readonly string[], scores: Float64Array, row: number): Prediction {
  const id = ids[row];
  const score = scores[row];
  const classes = label?.classes;
  const definition = lossOf(loss);
  if (!classes)
    return { id, score, prediction: definition.labels === 'numbers' ? definition.inverseLink(score) : score };
  if (definition.labels !== 'many classes') {
    const estimate = probabilityOf(loss);
    return {
      id,
      score,
      prediction: classes[Number(score > 0)],
      ...(estimate && { probability: estimate.inverseLink(score) }),
    };
  }
  const total = logPartition(scores, ids.length, row);
  const entries = classes.map((name, k) => [name, Math.exp(scores[k * ids.length + row] - total)] as const);
  return { id, prediction: classes[bestClass(scores, ids.length, row)], probabilities: Object.fromEntries(entries) };
}

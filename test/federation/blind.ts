import { allRows, codeLabels, Encoder, idsOf, readTable } from '@colonnade/data';
import { expect } from 'vitest';
import { simulate } from '../../packages/colonnade/src/library.entry.ts';
import { dataPath, problem } from '../shared-data.ts';

const LOSSES = {
  logistic: (score, y) => Math.max(0, -y * score) + Math.log1p(Math.exp(-Math.abs(score))),
  squared: (score, y) => (score - y) ** 2 / 2,
};

/** The objective of the stored weights on the pooled rows, which blind training itself never works out. */
async function objectiveOf(models, { file, parties, id, label, loss, l2 }) {
  const rows = new Map();
  let penalty = 0;
  for (const [name, model] of Object.entries(models)) {
    const table = await readTable(dataPath(file ?? parties[name]), { id, label: model.label && label });
    const scores = new Encoder(model.encoding, table).scores(model, allRows(table));
    const labels = model.label && codeLabels(model.label, table, allRows(table));
    for (const [i, key] of idsOf(table).entries()) {
      const { score = 0, parts = 0, y } = rows.get(key) ?? {};
      rows.set(key, { score: score + scores[i], parts: parts + 1, y: y ?? labels?.[i] });
    }
    penalty += (l2 / 2) * model.weights[0].reduce((sum, weight) => sum + weight ** 2, 0);
  }
  const common = [...rows.values()].filter(({ parts }) => parts === Object.keys(models).length);
  return penalty + common.reduce((sum, { score, y }) => sum + LOSSES[loss](score, y), 0) / common.length;
}

/** Trains a problem of expected.json, and judges its weights by the default tolerance of blind labels. */
export async function expectBlindOptimum(name, options = {}) {
  const expected = problem(name);
  const { file, parties, id, label } = expected;
  const party = parties && Object.fromEntries(Object.entries(parties).map(([key, path]) => [key, dataPath(path)]));
  const result = await simulate({ data: file && dataPath(file), party, id, label, labels: 'blind', ...options });

  const target = 1e-5 * result.history[0].objective;
  const reached = await objectiveOf(result.models, expected);
  expect(result.converged).toBe(true);
  expect(reached - expected.objective).toBeLessThan(target);
  expect(Math.abs(result.objective - reached)).toBeLessThan(target);
}

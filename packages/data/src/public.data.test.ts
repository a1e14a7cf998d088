import { Heap } from '@colonnade/numerics';
import { expect } from 'vitest';
import { dataPath, dataTest, problem } from '../../../test/shared-data.ts';
import {
  allRows,
  codeLabels,
  Encoder,
  evaluateScores,
  featureCount,
  fitEncoding,
  fitLabels,
  idsOf,
  readTable,
} from './index.ts';
import { rowsOf } from './testing/files.ts';

/** A loss's value, slope and curvature. */
const LOSSES = {
  logistic: (s, y) => [Math.log1p(Math.exp(-y * s)), -y / (1 + Math.exp(y * s)), 1 / (2 + Math.exp(s) + Math.exp(-s))],
  squared: (s, y) => [(s - y) ** 2 / 2, s - y, 1],
  poisson: (s, y) => [Math.exp(s) - y - y * s + (y > 0 ? y * Math.log(y) : 0), Math.exp(s) - y, Math.exp(s)],
};

function solve(a, b) {
  for (let i = 0; i < b.length; i++) {
    for (let j = 0; j < b.length; j++) {
      const factor = j === i ? 0 : a[j][i] / a[i][i];
      for (let k = i; k < b.length; k++) a[j][k] -= factor * a[i][k];
      b[j] -= factor * b[i];
    }
  }
  return b.map((value, i) => value / a[i][i]);
}

/** Adds one row's share to the objective and its derivatives, and returns its score. */
function addRow(sums, row, w, lossAt, share) {
  let score = 0;
  for (let j = 0; j < row.length; j++) score += row[j] * w[j];
  const [value, slope, curve] = lossAt(score);
  sums.objective += share * value;
  for (let j = 0; j < row.length; j++) {
    if (row[j] === 0) continue;
    sums.gradient[j] += share * slope * row[j];
    const [line, factor] = [sums.hessian[j], share * curve * row[j]];
    for (let k = 0; k < row.length; k++) line[k] += factor * row[k];
  }
  return score;
}

/** Plain Newton steps, which share no code with the product's solvers. */
function minimise(rows, labels, { loss, l2, intercept }) {
  const w = new Float64Array(rows[0].length);
  const penalty = w.map((_, j) => (intercept && j === w.length - 1 ? 0 : l2));
  for (;;) {
    const scores = new Float64Array(rows.length);
    const objective = w.reduce((sum, value, j) => sum + (penalty[j] * value ** 2) / 2, 0);
    const gradient = w.map((value, j) => penalty[j] * value);
    const sums = { objective, gradient, hessian: Array.from(w, (_, j) => w.map((_, k) => (j === k ? penalty[j] : 0))) };
    for (let i = 0; i < rows.length; i++)
      scores[i] = addRow(sums, rows[i], w, (s) => LOSSES[loss](s, labels[i]), 1 / rows.length);
    if (gradient.every((value) => Math.abs(value) < 1e-9)) return { objective: sums.objective, scores };
    for (const [j, step] of solve(sums.hessian, gradient).entries()) w[j] -= step;
  }
}

async function encodeProblem({ file, parties, id, label, loss }) {
  const paths = file ? [file] : Object.values(parties);
  const tables = await Promise.all(
    paths.map((path) => readTable(dataPath(path), { id, label }, { optional: ['label'] })),
  );
  const places = tables.map((table) => new Map(idsOf(table).map((key, row) => [key, row])));
  const common = [...places[0].keys()].filter((key) => places.every((place) => place.has(key)));
  const rows = places.map((place) => Int32Array.from(common, (key) => place.get(key)));
  const minSupport = file ? 1 : 10;
  const encodings = tables.map((table, k) => fitEncoding(table, rows[k], { minSupport }).encoding);
  const { coding } = fitLabels(tables[0], rows[0], { loss });
  return { tables, rows, encodings, coding, labels: codeLabels(coding, tables[0], rows[0]) };
}

const PARTIES = ['credit-parties', 'breast-parties', 'motor-parties', 'doctor-visits-parties'];

for (const name of ['credit', 'bank-marketing', 'adult', 'a9a-ls-svm', ...PARTIES]) {
  dataTest(`${name} is encoded so that its known optimum follows`, async () => {
    const expected = problem(name);
    const { tables, rows, encodings, coding, labels } = await encodeProblem(expected);
    const heap = new Heap();
    const blocks = tables.map((table, k) => {
      const intercept = expected.intercept && k === tables.length - 1;
      return rowsOf(new Encoder(encodings[k], table).matrix(heap, rows[k], { intercept }));
    });
    const joined = blocks.reduce((left, right) => left.map((row, i) => row.concat(right[i])));
    const { objective, scores } = minimise(joined, labels, expected);

    expect(tables.flatMap((table) => table.warnings)).toEqual([]);
    expect(joined.length).toBe(expected.rows);
    expect(joined[0].length - Number(expected.intercept)).toBe(expected.features ?? 123);
    expect(objective).toBeCloseTo(expected.objective, 10);
    if (expected.trainAuc)
      expect(evaluateScores(coding, labels, scores).measures.auc).toBeCloseTo(expected.trainAuc, 4);
  });
}

dataTest('vehicle-parties has 18 features and four classes', async () => {
  const { encodings, coding } = await encodeProblem(problem('vehicle-parties'));
  expect(encodings.map(featureCount)).toEqual([9, 9]);
  expect(coding.classes).toEqual(['0', '1', '2', '3']);
});

dataTest('news20 is read from its gzipped file', async () => {
  const table = await readTable(dataPath(problem('news20').file));
  const { encoding } = fitEncoding(table, allRows(table));
  const heap = new Heap();
  const lengths = heap.vector(table.rows);
  new Encoder(encoding, table).matrix(heap, allRows(table)).rowSquares(lengths);
  expect([table.rows, featureCount(encoding)]).toEqual([15935, 62061]);
  expect(lengths.every((length) => Math.abs(length - 1) < 1e-3)).toBe(true);
});

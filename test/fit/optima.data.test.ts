import { readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { fit as fitTable } from '../../packages/colonnade/src/library.entry.ts';
import { dataPath, dataTest, problem, problems } from '../shared-data.ts';
import { expectOptimum, LASSO, RIDGE, WORDS } from './problems.ts';

const ALL = [...RIDGE, ...LASSO, ...WORDS];

dataTest('these are all the single-file problems', () => {
  expect(ALL.toSorted()).toEqual(
    problems()
      .flatMap(({ file, name }) => (file ? name : []))
      .toSorted(),
  );
});

for (const name of ALL) dataTest(`auto reaches the optimum of ${name}`, () => expectOptimum(name));

for (const [name, settings] of [
  ['a9a', { solver: 'lbfgs' }],
  ['a9a', { solver: 's-saga' }],
  ['credit', { solver: 'asyspg', memory: 'saga', threads: 2 }],
  ['a9a', { solver: 'dasvrda' }],
  ['words-groups', { solver: 'dsal', threads: 2 }],
  ['words-groups', { solver: 'sdca-admm' }],
]) {
  dataTest(`${JSON.stringify(settings)} reaches the optimum of ${name}`, () => expectOptimum(name, settings));
}

dataTest('DSAL ends with under 5% of the features of news20-lasso', async () => {
  const { active, selected, features } = await expectOptimum('news20-lasso', { solver: 'dsal' });
  expect(active).toBeLessThan(0.05 * features);
  expect(active).toBeGreaterThanOrEqual(selected);
});

/** The parties' tables, joined by ID. */
function pooled({ parties, id, label }) {
  const rows = new Map();
  for (const [party, file] of Object.entries(parties)) {
    const [names, ...lines] = readFileSync(dataPath(file), 'utf8')
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(','));
    for (const cells of lines) {
      const own = names.map((name, j) => [name === id || name === label ? name : `${party} ${name}`, cells[j]]);
      const key = cells[names.indexOf(id)];
      rows.set(key, { ...rows.get(key), ...Object.fromEntries(own) });
    }
  }
  return [...rows.values()];
}

for (const name of ['doctor-visits-parties', 'vehicle-parties']) {
  dataTest(`the pooled tables of ${name} reach its optimum`, async () => {
    const expected = problem(name);
    for (const solver of ['auto', 'lbfgs']) {
      const result = await fitTable({
        data: pooled(expected),
        id: expected.id,
        label: expected.label,
        loss: expected.loss,
        solver,
      });
      expect(result.converged, solver).toBe(true);
      expect(Math.abs(result.objective - expected.objective)).toBeLessThan(1e-6 * result.history[0].objective);
    }
  });
}

// Every exact solver on every single-file problem that it takes, with default settings, on one thread and on two.
import { expectOptimum, LASSO, RIDGE, WORDS } from '../fit/problems.ts';
import { dataTest } from '../shared-data.ts';

const ELASTIC = [...RIDGE, ...LASSO];
const SEPARABLE = [...ELASTIC, 'words-groups'];
const HOUR = 3_600_000;

const MATRIX = [
  [{ solver: 'auto' }, [...ELASTIC, ...WORDS]],
  [{ solver: 'lbfgs' }, RIDGE],
  [{ solver: 'sdca' }, RIDGE],
  [{ solver: 'cd' }, LASSO],
  ...['svrg', 's2gd', 'saga', 'q-saga'].map((memory) => [{ solver: 'asyspg', memory }, SEPARABLE]),
  [{ solver: 'asysgd' }, RIDGE],
  [{ solver: 'dsal' }, [...LASSO, 'words-groups']],
  [{ solver: 'dasvrda' }, ELASTIC],
  [{ solver: 's-saga' }, ELASTIC],
  [{ solver: 'sdca-admm' }, [...WORDS, ...ELASTIC]],
];

for (const [settings, names] of MATRIX) {
  const teams = [{ threads: 1 }, { threads: 2 }, ...(settings.solver === 'dsal' ? [{ workers: 2 }] : [])];
  for (const options of teams.map((team) => ({ ...settings, ...team }))) {
    const title = Object.entries(options).flat().join(' ');
    for (const name of names) dataTest(`${title} on ${name}`, () => expectOptimum(name, options), HOUR);
  }
}

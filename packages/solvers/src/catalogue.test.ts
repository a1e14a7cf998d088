import { expect, test } from 'vitest';
import { chooseSolver, SOLVER_NAMES } from './catalogue.ts';
import { inHeap, madeUp } from './testing/plain.ts';

const choose = (shape, settings = {}) => chooseSolver(inHeap(madeUp(shape)).problem, { solver: 'auto', ...settings });

const WIDE = { n: 30, d: 900, density: 0.01 };
const CHOICES = [
  [{}, 'newton'],
  [{ l1: 0.1, loss: 'softmax' }, 'newton'],
  [{ ...WIDE, l1: 0.1 }, 'cd'],
  [{ ...WIDE, l2: 1 }, 'sdca'],
  [{ ...WIDE, l2: 1e-6 }, 'lbfgs'],
  [{ ...WIDE, l2: 1, loss: 'poisson' }, 'lbfgs'],
  [{ groups: [[0, 1]], groupL1: 1 }, 'asyspg'],
  [
    {
      groups: [
        [0, 1],
        [1, 2],
      ],
      groupL1: 1,
    },
    'sdca-admm',
  ],
  [{ edges: [[0, 1]], graphL1: 1 }, 'sdca-admm'],
  [{ maxFeatures: 2 }, 'asysght'],
  [{ loss: 'correntropy' }, 'asysgd'],
  [{ noise: { kind: 'dropout', level: 0.3 } }, 's-saga'],
  [{ loss: 'auc' }, 'ssag'],
];

test.each(CHOICES)('auto takes %j to %s', (shape, solver) => {
  expect(choose(shape)).toBe(solver);
});

test('auto heeds the options that only some solvers take', () => {
  expect(choose({}, { memory: 'saga' })).toBe('asyspg');
  expect(choose({}, { restart: 'none' })).toBe('dasvrda');
  expect(choose({ l1: 0.1 }, { workers: () => {} })).toBe('dsal');
});

test('every refusal names a solver that takes the problem', () => {
  let refusals = 0;
  for (const [shape] of CHOICES) {
    const { problem } = inHeap(madeUp(shape));
    for (const solver of SOLVER_NAMES) {
      try {
        chooseSolver(problem, { solver });
      } catch ({ code, reason, remedy }) {
        const [, named] = remedy.match(/--solver ([\w-]+)/);
        expect([code, reason]).toEqual(['WRONG_SOLVER', expect.stringContaining(`The solver ${solver} `)]);
        expect(chooseSolver(problem, { solver: named })).toBe(named);
        refusals++;
      }
    }
  }
  expect(refusals).toBeGreaterThan(80);
});

test('a refusal says what is in the way', () => {
  expect(() => choose({ l1: 0.1 }, { solver: 'lbfgs' })).toThrow('lbfgs does not take --l1. Use --solver newton');
  expect(() => choose({}, { solver: 'dsal' })).toThrow('needs --l1 or --groups');
  expect(() => choose({}, { solver: 'newton', average: true })).toThrow('does not take --average. Use --solver s-saga');
  expect(() => choose({}, { workers: () => {} })).toThrow(/dsal needs --l1 .* newton, .* without --workers/);
  expect(() => choose({ loss: 'poisson', maxFeatures: 2 })).toThrow(
    'No solver takes poisson loss with --max-features.',
  );
});

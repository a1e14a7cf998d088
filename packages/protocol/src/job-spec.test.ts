import { expect, test, vi } from 'vitest';
import { canonicalSpec, isSameSpec, JobSpec, withDefaults } from './job-spec.ts';

// A later release, which has one more option.
vi.mock('./job-options.ts', async (original) => {
  const options = await original();
  const novel = { type: 'integer', default: 3, help: 'new' };
  return { ...options, jobOptions: [...options.jobOptions, ['novel', novel]] };
});

/** As version 1 of the stores holds them, and hashes them into its checkpoints. */
const STORED = [
  '{"parties":{"b":"x","a":"y"},"synchronous":false,"aggregation":"trees","l2":0.0001,"l1":0,"intercept":true,' +
    '"standardize":true,"tol":0.000001,"seed":0}',
  '{"name":"All","parties":{"b":"x","a":"y"},"algorithm":"lbfgs","synchronous":true,"search":false,"labels":"sealed",' +
    '"aggregation":"pairwise","loss":"logistic","l2":1,"l1":2,"intercept":false,"standardize":false,' +
    '"classWeight":"balanced","minSupport":3,"holdout":0.5,"tol":0.1,"maxEpochs":4,"seed":5,"step":6,"batch":7}',
];

test.each(STORED)('a stored spec equals itself after an option with a default has been added', (text) => {
  const stored = JSON.parse(text);
  const offered = JobSpec.parse(stored);
  expect(offered.novel).toBe(3);
  expect(withDefaults({ spec: stored }).spec).toEqual(offered);
  expect(isSameSpec(stored, offered)).toBe(true);
  expect(JSON.stringify(canonicalSpec(offered))).toBe(text);
});

test.each([{ novel: 4 }, { kind: 'predict' }, { l2: 0 }, { holdout: 0.1 }, { parties: { a: 'y', b: 'x' } }])(
  'it differs from one with %j',
  (change) => {
    const stored = JSON.parse(STORED[0]);
    expect(isSameSpec(stored, JobSpec.parse({ ...stored, ...change }))).toBe(false);
  },
);

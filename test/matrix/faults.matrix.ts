import { test } from 'vitest';
import { FAULTS, faultRig, PHASES } from '../services/testing/faults.ts';

const { run, random } = faultRig(Number(process.env.COLONNADE_SEED ?? 1));

const labelsAtBank = { bank: 'private', shop: 'private', telco: 'private' };
const SPECS = [
  {},
  { aggregation: 'pairwise' },
  { algorithm: 'asysqn-saga' },
  { algorithm: 'lbfgs' },
  { parties: labelsAtBank },
  { parties: labelsAtBank, labels: 'sealed' },
];

const trials = PHASES.flatMap((phase) =>
  FAULTS.map((fault) => ({ phase, ...fault, spec: SPECS[random.below(SPECS.length)] })),
);

test.each(trials)('nothing is lost to a $fault of $victim during $phase, with $spec', (trial) =>
  run([trial], trial.spec),
);

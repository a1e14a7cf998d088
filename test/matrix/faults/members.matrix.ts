import { test } from 'vitest';
import { faultRig, LABELS_AT_BANK, PHASES, SEED, trialsOf } from '../../services/testing/faults.ts';
import { MEMBER_FAULTS } from '../../services/testing/victims.ts';

const { run, random } = faultRig(SEED);

const SPECS = [
  {},
  { aggregation: 'pairwise' },
  { algorithm: 'asysqn-saga' },
  { algorithm: 'lbfgs' },
  { parties: LABELS_AT_BANK },
  { parties: LABELS_AT_BANK, labels: 'sealed' },
];

const trials = trialsOf(PHASES, MEMBER_FAULTS).map((trial) => ({ ...trial, spec: SPECS[random.below(SPECS.length)] }));

test.each(trials)('nothing is lost to a $fault of $victim during $phase, with $spec', (trial) =>
  run([trial], trial.spec),
);

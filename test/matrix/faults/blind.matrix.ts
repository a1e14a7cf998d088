import { test } from 'vitest';
import { faultRig, LABELS_AT_BANK, SEED, trialsOf } from '../../services/testing/faults.ts';
import { MEMBER_FAULTS } from '../../services/testing/victims.ts';

const { run, random } = faultRig(SEED);
const drawn = (phase) => ({ phase, ...MEMBER_FAULTS[random.below(MEMBER_FAULTS.length)] });

// A blind job is long, so each takes three faults.
test.each(trialsOf(['training'], MEMBER_FAULTS).map((trial) => [trial, drawn('training'), drawn('finishing')]))(
  'a blind job outlasts %j, %j and %j',
  (...trials) => run(trials, { parties: LABELS_AT_BANK, labels: 'blind' }),
);

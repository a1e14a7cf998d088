import { test } from 'vitest';
import { faultRig } from './testing/faults.ts';

// Each phase, victim and fault at least once. test/matrix/faults.matrix.ts has every combination.
const { run } = faultRig(1);

test.each([
  { phase: 'approval', victim: 'coordinator', fault: 'kill' },
  { phase: 'aligning', victim: 'shop', fault: 'freeze' },
  { phase: 'training', victim: 'bank', fault: 'kill' },
  { phase: 'training', victim: 'coordinator', fault: 'terminate' },
  { phase: 'training', victim: 'telco', fault: 'silence' },
  { phase: 'finishing', victim: 'telco', fault: 'kill' },
  { phase: 'scoring', victim: 'shop', fault: 'cut' },
])('nothing is lost to a $fault of $victim during $phase', (trial) => run(trial));

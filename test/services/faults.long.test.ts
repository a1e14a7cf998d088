import { test } from 'vitest';
import { faultRig } from './testing/faults.ts';

// Each phase, victim and fault at least once. test/matrix/faults/ has every combination, one to a job.
const { run } = faultRig(1);

test('a job outlasts a killed coordinator, a frozen party and a silent link', () =>
  run([
    { phase: 'approval', victim: 'coordinator', fault: 'kill' },
    { phase: 'aligning', victim: 'shop', fault: 'freeze' },
    { phase: 'training', victim: 'telco', fault: 'silence' },
  ]));

test('a job and the earlier model outlast a killed lead, a stopped coordinator and a party killed at the end', () =>
  run([
    { phase: 'training', victim: 'bank', fault: 'kill' },
    { phase: 'training', victim: 'coordinator', fault: 'terminate' },
    { phase: 'finishing', victim: 'telco', fault: 'kill' },
  ]));

test('scoring outlasts a cut link', () => run([{ phase: 'scoring', victim: 'shop', fault: 'cut' }]));

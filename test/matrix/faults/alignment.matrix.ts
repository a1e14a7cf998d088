// So few IDs would be aligned by Diffie–Hellman, as they are in members.matrix.ts.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { idOf, PARTIES } from '../../../packages/colonnade/src/services/testing/customers.ts';
import { ALIGNMENT_TRIPS, faultRig, SEED, SLOW_MS, trialsOf } from '../../services/testing/faults.ts';
import { MEMBER_FAULTS } from '../../services/testing/victims.ts';

const { rig, run, customers, survive, random, strike, heal } = faultRig(SEED);
const TRIALS = trialsOf(['aligning'], MEMBER_FAULTS);

test.each(TRIALS)('training outlasts a $fault of $victim during oblivious transfer', (trial) =>
  run([trial], { alignment: 'ot' }),
);

test.each(TRIALS)('a job that only aligns outlasts a $fault of $victim', (trial) =>
  survive([trial], async () => {
    const job = await rig.submit({ kind: 'align', alignment: 'ot' });
    rig.slow(SLOW_MS);
    await rig.approve(job);
    await rig.when(job.id, ({ parties }) => parties.some(({ phase }) => phase === 'aligning'));
    // It may have ended by then, so an interruption is not required.
    await sleep(random.below(ALIGNMENT_TRIPS * SLOW_MS));
    await strike(trial);
    await heal(trial);
    await rig.coordinator.waitForJob(job.id);
    for (const name of PARTIES) {
      const [, ...ids] = (await rig.parties[name].getIds(job.id)).trim().split(/\r?\n/);
      expect(ids.sort()).toEqual(customers.common.map(idOf));
    }
  }),
);

// What a fault can strike. A victim has `strike(fault)`, which returns once the others have noticed, and `heal(fault)`.
// `expectInterrupted(job, fault)` checks a job that was running, and `refusal` matches the error of a request for scores,
// unless it `sparesScoring`. `revive` restores it after a failed trial.
import { expect } from 'vitest';
import { PARTIES } from '../../../packages/colonnade/src/services/testing/customers.ts';
import { until } from '../../../packages/colonnade/src/services/testing/until.ts';

export const PROCESS_FAULTS = ['kill', 'freeze', 'terminate'];
export const LINK_FAULTS = ['cut', 'silence'];

/** Every process and link of the members, with each fault that it can have. */
export const MEMBER_FAULTS = [
  ...['coordinator', ...PARTIES].flatMap((victim) => PROCESS_FAULTS.map((fault) => ({ victim, fault }))),
  ...PARTIES.flatMap((victim) => LINK_FAULTS.map((fault) => ({ victim, fault }))),
];

const CAUSES = { kill: 'LOST', cut: 'LOST', freeze: 'SILENT', silence: 'SILENT', terminate: 'STOPPED' };

async function strike(rig, name, fault) {
  const daemon = rig.daemons[name];
  if (fault === 'freeze') daemon.signal('SIGSTOP');
  else if (fault === 'kill') await daemon.stop('SIGKILL');
  else if (fault === 'terminate') expect(await daemon.stop('SIGTERM')).toBe(0);
  else rig.cables[name][fault]();
  rig.slow(0);
}

async function heal(rig, name, fault) {
  if (fault === 'freeze') rig.daemons[name].signal('SIGCONT');
  else if (LINK_FAULTS.includes(fault)) rig.cables[name].mend();
  else await rig.daemons[name].start();
}

async function expectCause(witness, id, cause) {
  const job = await witness.getJob(id);
  expect([job.state, job.cause?.code, job.cause?.party]).toEqual(['interrupted', cause.code, cause.party]);
}

/** What stands for the coordinator, as the parties see it: the coordinator itself, or something on the way to it. */
export const hub = (rig, victim) => ({
  async strike(fault) {
    await victim.strike(fault);
    await until(async () => !(await Promise.all(PARTIES.map((name) => rig.parties[name].isReady()))).includes(true));
  },
  heal: victim.heal,
  expectInterrupted: ({ id }, fault) =>
    expectCause(rig.parties.bank, id, { code: `COORDINATOR_${fault === 'freeze' ? 'SILENT' : 'LOST'}` }),
  refusal: /^COORDINATOR_/,
});

const party = (rig, name) => ({
  async strike(fault) {
    await strike(rig, name, fault);
    await until(async () => !(await rig.coordinator.listParties()).find((party) => party.name === name).connected);
  },
  heal: (fault) => heal(rig, name, fault),
  expectInterrupted: ({ id }, fault) =>
    expectCause(rig.coordinator, id, { code: `PARTY_${CAUSES[fault]}`, party: name }),
  // Scores are asked of the bank.
  refusal: name === 'bank' ? undefined : new RegExp(`^PARTY_\\w+ at ${name}$`),
});

export const members = (rig) => ({
  coordinator: hub(rig, {
    strike: (fault) => strike(rig, 'coordinator', fault),
    heal: (fault) => heal(rig, 'coordinator', fault),
  }),
  ...Object.fromEntries(PARTIES.map((name) => [name, party(rig, name)])),
});

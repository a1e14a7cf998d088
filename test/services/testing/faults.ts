import { setTimeout as sleep } from 'node:timers/promises';
import { Random } from '@colonnade/numerics';
import { afterAll, beforeAll, expect } from 'vitest';
import { Customers, idOf, PARTIES } from '../../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../../packages/colonnade/src/services/testing/until.ts';
import { optimumOf } from './optimum.ts';

export const PHASES = ['approval', 'aligning', 'training', 'finishing', 'scoring'];

const PROCESS_FAULTS = ['kill', 'freeze', 'terminate'];
const LINK_FAULTS = ['cut', 'silence'];

/** Every process and link, with each fault that it can have. */
export const FAULTS = [
  ...['coordinator', ...PARTIES].flatMap((victim) => PROCESS_FAULTS.map((fault) => ({ victim, fault }))),
  ...PARTIES.flatMap((victim) => LINK_FAULTS.map((fault) => ({ victim, fault }))),
];

const CAUSES = {
  kill: 'LOST',
  cut: 'LOST',
  freeze: 'SILENT',
  silence: 'SILENT',
  terminate: 'STOPPED',
};

/** Slow links make each phase last until the test has seen it. They run in this process, so they stall when it does. */
const SLOW_MS = 15;

/** Four processes that go through one fault after another, and must keep every job and model through all of them. */
export function faultRig(seed) {
  const random = new Random(seed);
  const customers = new Customers();
  const optimum = optimumOf(customers);
  const ids = customers.common.slice(0, 5).map(idOf);
  const models = new Map();
  const rig = new Deployment({
    parties: PARTIES,
    processes: true,
    cables: true,
    coordinator: { heartbeatSeconds: 0.25, silenceSeconds: 3, checkpointSeconds: 0 },
  });
  beforeAll(async () => customers.upload(await rig.start()));
  afterAll(() => rig.close());

  async function strike({ victim, fault }) {
    const daemon = rig.daemons[victim];
    if (fault === 'freeze') daemon.signal('SIGSTOP');
    else if (fault === 'kill') await daemon.stop('SIGKILL');
    else if (fault === 'terminate') expect(await daemon.stop('SIGTERM')).toBe(0);
    else rig.cables[victim][fault]();
    rig.slow(0);
    const gone = async () =>
      victim === 'coordinator'
        ? (await Promise.all(PARTIES.map((name) => rig.parties[name].isReady()))).every((ready) => !ready)
        : !(await rig.coordinator.listParties()).find(({ name }) => name === victim).connected;
    await until(gone);
  }

  async function heal({ victim, fault }) {
    if (fault === 'freeze') rig.daemons[victim].signal('SIGCONT');
    else if (LINK_FAULTS.includes(fault)) rig.cables[victim].mend();
    else await rig.daemons[victim].start();
    await until(async () => (await rig.coordinator.listParties()).every(({ connected }) => connected));
    await rig.connected();
  }

  async function expectInterrupted(id, { victim, fault }) {
    const witness = victim === 'coordinator' ? rig.parties.bank : rig.coordinator;
    const code =
      victim === 'coordinator' ? `COORDINATOR_${fault === 'freeze' ? 'SILENT' : 'LOST'}` : `PARTY_${CAUSES[fault]}`;
    const { state, cause } = await witness.getJob(id);
    expect({ state, code: cause?.code, party: cause?.party }).toEqual({
      state: 'interrupted',
      code,
      party: victim === 'coordinator' ? undefined : victim,
    });
  }

  /** The scores are those of the pooled optimum, and later calls give the very same. */
  async function expectNothingLost() {
    const { jobs } = await rig.coordinator.listJobs({ state: 'succeeded', limit: 500 });
    expect(jobs.map(({ id }) => id)).toEqual(expect.arrayContaining([...models.keys()]));
    for (const name of PARTIES) {
      const held = async () => (await rig.parties[name].listModels({ limit: 500 })).models.map(({ id }) => id);
      await until(async () => (await held()).length >= models.size);
      expect(await held()).toEqual(expect.arrayContaining([...models.keys()]));
    }
    for (const id of [...models.keys()].slice(-2)) {
      const scored = await rig.parties.bank.predict(id, ids);
      for (const [i, { score }] of scored.entries()) expect(score).toBeCloseTo(optimum.scores[i], 1);
      expect(scored).toEqual(models.get(id) ?? scored);
      models.set(id, scored);
    }
  }

  /** The lead cannot finish without word from a party that evaluates. That word is held until the fault has struck. */
  function strikeAtTheEnd(id, trial) {
    const cable = rig.cables.bank;
    return new Promise((resolve, reject) => {
      const look = async () => {
        const { state, parties } = await rig.coordinator.getJob(id);
        if (!parties.slice(1).some(({ phase }) => phase === 'evaluating')) return;
        cable.beforeDelivery = undefined;
        await sleep(random.below(SLOW_MS));
        expect(state).toBe('training');
        resolve(strike(trial));
      };
      cable.beforeDelivery = () => look().catch(reject);
      rig.slow(0);
    });
  }

  /** Strikes a job that runs on slow links. Returns the job as it was seen just before. */
  async function interrupt(id, trial) {
    const { resumedFrom = -1 } = await rig.parties.bank.getJob(id);
    const reached = {
      aligning: ({ state }) => state === 'aligning',
      training: ({ state, checkpoint }) => state === 'training' && checkpoint > resumedFrom,
    };
    const seen = await rig.when(id, reached[trial.phase]);
    await sleep(random.below(3 * SLOW_MS));
    await strike(trial);
    await expectInterrupted(id, trial);
    return seen;
  }

  async function duringJob(trials, spec) {
    const job = await rig.submit(spec);
    rig.slow(SLOW_MS);
    if (trials[0].phase !== 'approval') await rig.approve(job);
    for (const trial of trials) {
      const { phase } = trial;
      let seen = job;
      if (phase === 'approval') await until(() => rig.parties.shop.approveJob(job.id)).then(() => strike(trial));
      else if (phase === 'finishing') await strikeAtTheEnd(job.id, trial);
      else seen = await interrupt(job.id, trial);
      if (trial !== trials.at(-1)) rig.slow(SLOW_MS);
      await heal(trial);
      if (phase === 'approval') {
        expect((await rig.parties.shop.getJob(job.id)).approval).toBe('approved');
        await rig.approve(job);
      } else if (phase === 'training') {
        for (const name of PARTIES) {
          await until(async () => (await rig.parties[name].getJob(job.id)).resumedFrom >= seen.checkpoint);
        }
      }
    }
    const { summary, history } = await rig.coordinator.waitForJob(job.id);
    expect(Math.abs(summary.objective - optimum.objective)).toBeLessThan(1e-6);
    expect(history.map(({ epoch }) => epoch)).toEqual(
      [...new Set(history.map(({ epoch }) => epoch))].sort((a, b) => a - b),
    );
    models.set(job.id, undefined);
  }

  async function duringScoring(trial) {
    if (models.size === 0) models.set((await rig.train()).id, undefined);
    await expectNothingLost();
    const [id, scored] = [...models].at(-1);
    rig.slow(20 * SLOW_MS);
    const inFlight = rig.parties.bank.predict(id, ids).catch((error) => error);
    await sleep(random.below(3 * SLOW_MS));
    await strike(trial);
    if (trial.victim !== 'bank') {
      const refusal = await rig.parties.bank.predict(id, ids).catch((error) => error);
      expect(refusal.party ?? refusal.code).toMatch(trial.victim === 'coordinator' ? /^COORDINATOR_/ : trial.victim);
    }
    await heal(trial);
    const outcome = await inFlight;
    if (outcome instanceof Error) expect(outcome.code).toMatch(/^(PARTY_|COORDINATOR_|UNREACHABLE)/);
    else expect(outcome).toEqual(scored);
  }

  return {
    random,
    /** Puts one job through the trials in turn, or the scoring through one. */
    async run(trials, spec = {}) {
      try {
        await (trials[0].phase === 'scoring' ? duringScoring(trials[0]) : duringJob(trials, spec));
      } catch (error) {
        // The next trial starts from four sound processes.
        for (const daemon of Object.values(rig.daemons)) await daemon.stop('SIGKILL').then(() => daemon.start());
        for (const cable of Object.values(rig.cables)) cable.mend();
        throw error;
      }
      await expectNothingLost();
    },
  };
}

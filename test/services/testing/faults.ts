import { setTimeout as sleep } from 'node:timers/promises';
import { Random } from '@colonnade/numerics';
import { afterAll, beforeAll, expect } from 'vitest';
import { Customers, idOf, PARTIES } from '../../../packages/colonnade/src/services/testing/customers.ts';
import { Deployment } from '../../../packages/colonnade/src/services/testing/deployment.ts';
import { until } from '../../../packages/colonnade/src/services/testing/until.ts';
import { optimumOf } from './optimum.ts';
import { members } from './victims.ts';

export const PHASES = ['approval', 'aligning', 'training', 'finishing', 'scoring'];
export const LABELS_AT_BANK = { bank: 'private', shop: 'private', telco: 'private' };
export const SEED = Number(process.env.COLONNADE_SEED ?? 1);

/** Slow links make each phase last until the test has seen it. They run in this process, so they stall when it does. */
export const SLOW_MS = 15;
/** An alignment of three parties takes about this many trips over a link. */
export const ALIGNMENT_TRIPS = 24;

export const trialsOf = (phases, faults) => phases.flatMap((phase) => faults.map((fault) => ({ phase, ...fault })));

/**
 * Four processes that go through one fault after another, and must keep every job and model through all of them.
 * `around` may change their layout. Add to `victims` what else can be struck: victims.ts says how.
 */
export function faultRig(seed, around = (layout) => layout) {
  const random = new Random(seed);
  const customers = new Customers();
  const optimum = optimumOf(customers);
  const ids = customers.common.slice(0, 5).map(idOf);
  const models = new Map();
  const rig = new Deployment(
    around({
      parties: PARTIES,
      processes: true,
      cables: true,
      coordinator: { heartbeatSeconds: 0.25, silenceSeconds: 3, checkpointSeconds: 0 },
    }),
  );
  const victims = members(rig);
  let visitors = 0;
  beforeAll(async () => customers.upload(await rig.start()));
  afterAll(() => rig.close());

  const strike = ({ victim, fault }) => victims[victim].strike(fault);

  async function heal({ victim, fault }) {
    await victims[victim].heal(fault);
    await until(async () => (await rig.coordinator.listParties()).every(({ connected }) => connected));
    await rig.connected();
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

  /** Parties would reuse their last alignment, so the telco gains a customer whom nobody else has. */
  const outdateAlignment = (dataset) =>
    rig.parties.telco.editRows(dataset, {
      rows: [
        {
          id: `visitor-${visitors++}`,
          ...{ telco0: 0, telco1: 0, telco2: 0, telco3: 0 },
          ...(dataset === 'customers' && { outcome: 'repaid-in-full' }),
        },
      ],
    });

  /** The label holder cannot finish without word from a party that evaluates. That word is held until the fault has struck. */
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
      aligning: ({ parties }) => parties.some(({ phase }) => phase === 'aligning'),
      training: ({ state, checkpoint }) => state === 'training' && checkpoint > resumedFrom,
    };
    const seen = await rig.when(id, reached[trial.phase]);
    await sleep(random.below((trial.phase === 'aligning' ? ALIGNMENT_TRIPS : 3) * SLOW_MS));
    await strike(trial);
    await victims[trial.victim].expectInterrupted(seen, trial.fault);
    return seen;
  }

  async function duringJob(trials, spec) {
    if (trials.some(({ phase }) => phase === 'aligning')) await outdateAlignment(spec.parties?.telco ?? 'customers');
    const job = await rig.submit(spec);
    rig.slow(SLOW_MS);
    if (trials[0].phase !== 'approval') await rig.approve(job);
    for (const trial of trials) {
      const { phase } = trial;
      let seen = job;
      if (phase === 'approval') await until(() => rig.parties.shop.approveJob(job.id)).then(() => strike(trial));
      else if (phase === 'finishing') await strikeAtTheEnd(job.id, trial);
      else seen = await interrupt(job.id, trial);
      rig.slow(trial === trials.at(-1) ? 0 : SLOW_MS);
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
    await expectOptimum(job);
  }

  /** Waits for the job, whose model must then outlast all later faults. */
  async function expectOptimum({ id }) {
    const { summary, history, spec } = await rig.coordinator.waitForJob(id);
    // Blind labels have a coarser `tol`.
    expect(Math.abs(summary.objective - optimum.objective)).toBeLessThan(spec.labels === 'blind' ? spec.tol : 1e-6);
    expect(history.map(({ epoch }) => epoch)).toEqual(
      [...new Set(history.map(({ epoch }) => epoch))].sort((a, b) => a - b),
    );
    models.set(id, undefined);
  }

  async function duringScoring(trial, spec) {
    if (models.size === 0) await expectOptimum(await rig.train(spec));
    await expectNothingLost();
    const [id, scored] = [...models].at(-1);
    const outcomeOf = () =>
      rig.parties.bank.predict(id, ids).catch(({ code, party }) => (party ? `${code} at ${party}` : code));
    const { refusal, sparesScoring } = victims[trial.victim];
    rig.slow(20 * SLOW_MS);
    const inFlight = outcomeOf();
    await sleep(random.below(20 * SLOW_MS));
    await strike(trial);
    if (refusal) expect(await outcomeOf()).toMatch(refusal);
    if (sparesScoring) expect([await inFlight, await outcomeOf()]).toEqual([scored, scored]);
    await heal(trial);
    const outcome = await inFlight;
    if (typeof outcome !== 'string') expect(outcome).toEqual(scored);
    else if (!refusal?.test(outcome)) expect(outcome).toMatch(/^(PARTY_|COORDINATOR_|UNREACHABLE)/);
  }

  /** Whatever `body` does, nothing is lost. If it fails, the next trial still starts from sound processes. */
  async function survive(trials, body) {
    try {
      await body();
    } catch (error) {
      const { jobs } = await rig.coordinator.listJobs({ limit: 1 }).catch(() => ({ jobs: [] }));
      for (const cable of Object.values(rig.cables)) Object.assign(cable, { beforeDelivery: undefined }).mend();
      for (const { victim, fault } of trials) await victims[victim].revive?.(fault);
      for (const daemon of Object.values(rig.daemons)) await daemon.stop('SIGKILL').then(() => daemon.start());
      for (const { id } of jobs) await rig.coordinator.cancelJob(id).catch(() => {});
      await rig.connected();
      throw error;
    }
    await expectNothingLost();
  }

  return {
    rig,
    random,
    customers,
    victims,
    strike,
    heal,
    survive,
    expectOptimum,
    /** Puts one job through the trials in turn, or the scoring through one. */
    run: (trials, spec = {}) =>
      survive(trials, () => (trials[0].phase === 'scoring' ? duringScoring(trials[0], spec) : duringJob(trials, spec))),
  };
}

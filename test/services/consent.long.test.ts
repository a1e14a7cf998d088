import { describe, expect, test } from 'vitest';
import { predict } from '../../packages/colonnade/src/library.entry.ts';
import { start } from '../federation/command.ts';
import {
  at,
  audited,
  cancelledInTraining,
  csv,
  datasets,
  ended,
  expectStopped,
  NO_PRODUCT_BYTES,
  parties,
  people,
  rig,
  run,
  sent,
  setRule,
  shown,
} from './testing/consenting.ts';
import { leaksOf } from './testing/leaks.ts';

describe('an approval by hand', () => {
  test('outlasts a restart, and an upload of the same file', async () => {
    const data = await datasets(people.slice(0, 400));
    const id = await cancelledInTraining(data.spec);
    await data.put('shop');
    await rig.daemons.shop.stop('SIGKILL');
    await rig.daemons.shop.start();
    await rig.coordinator.resumeJob(id);
    expect(await rig.coordinator.waitForJob(id)).toMatchObject({ attempt: 2 });
    expect((await parties.bank.getJob(id)).warnings.join()).not.toMatch(/differ/);
  });

  test("lapses at all parties at once when only a partner's columns change, and the job then goes on", async () => {
    const data = await datasets(people.slice(0, 400), ['bank', 'shop', 'telco']);
    const id = await cancelledInTraining(data.spec);
    await data.put('shop', 400, ['b', 'd']);
    await setRule('shop', data);
    await rig.coordinator.resumeJob(id);
    for (const party of ['shop', 'bank', 'telco']) {
      await at(party, id, ({ lapse, state }) => lapse && state === 'awaiting-approval');
      await parties[party].approveJob(id);
    }
    expect(await rig.coordinator.waitForJob(id)).toMatchObject({ attempt: 3 });
    const digest = (await parties.shop.getDataset(data.name)).sha256;
    expect((await leaksOf(rig, [digest])).map((leak) => leak.slice(65))).toEqual(["in shop's audit log"]);
  });

  test('may allow a rare class', async () => {
    const { spec } = await datasets(people.slice(0, 400).map((row, i) => ({ ...row, y: Number(i < 9) })));
    const { id, state, atBank } = await run(spec, { allowRareClasses: true });
    expect([state, atBank.warnings.join()]).toEqual(['succeeded', expect.stringMatching(/fewer than 10 training/)]);
    expect(await audited('bank', id, 'job.flagged')).toEqual([{ risk: 'RARE_CLASS' }]);
  });
});

describe('a job on nearly the same rows', () => {
  test('as a cancelled one is refused if the approval says so, and else warned of', async () => {
    const data = await datasets(people.slice(0, 400));
    const earlier = await cancelledInTraining(data.spec);
    expect((await run(data.spec, { refuseNearRows: true })).state).toBe('succeeded');
    await parties.shop.putDataset('renamed', csv(data.table('shop', 399)), { id: 'id' });
    const spec = { ...data.spec, parties: { ...data.spec.parties, shop: 'renamed' } };

    const refused = await run(spec, { refuseNearRows: true });
    expect(refused.atBank.cause).toMatchObject({ code: 'NEAR_ROWS', reason: expect.stringMatching(/in only 1 from/) });
    expect(await sent(refused.id)).toBeLessThan(3 * NO_PRODUCT_BYTES);
    const warned = await run(spec);
    expect([warned.state, warned.atBank.warnings.join()]).toEqual(['succeeded', expect.stringMatching(/in only 1/)]);
    expect(await audited('bank', warned.id, 'job.flagged')).toMatchObject([{ risk: 'NEAR_ROWS' }]);
    expect((await parties.shop.getJob(warned.id)).warnings).toEqual([]);
    expect((await parties.bank.getJob(earlier)).state).toBe('cancelled');
  });

  test('is flagged before approval, by its holdout and seed', async () => {
    const { spec } = await datasets();
    const earlier = await cancelledInTraining({ ...spec, holdout: 0.2 });
    const flagsOf = async (settings) => {
      const { id } = await rig.submit({ ...spec, ...settings });
      const { flags } = await shown('bank', id);
      await rig.coordinator.cancelJob(id);
      return flags;
    };
    expect(await flagsOf({ holdout: 0.2005 })).toEqual([expect.stringMatching(`1 training row would.*${earlier}`)]);
    for (const settings of [{ holdout: 0.2 }, { holdout: 0.2, seed: 1 }, {}])
      expect(await flagsOf(settings)).toEqual([]);
    expect((await run({ ...spec, holdout: 0.2005 }, { refuseNearRows: true })).cause.code).toBe('NEAR_ROWS');
    expect((await run({ ...spec, holdout: 0.2, seed: 1 }, { refuseNearRows: true })).state).toBe('succeeded');
  });
});

describe('conditions', () => {
  test('stop a job at the first step that can tell', async () => {
    const { spec } = await datasets(people.slice(0, 40));
    const cases = [
      [{ minRows: 41 }, 'TOO_FEW_ROWS', /40 rows.*takes 41/, false],
      [{ maxPartnerRows: 39 }, 'CONDITION_NOT_MET', /shop has 40 rows, and may have 39/, false],
      [{ losses: ['squared'] }, 'CONDITION_NOT_MET', /loss is logistic, not squared/, true],
      [{ maxPartnerFeatures: 1 }, 'CONDITION_NOT_MET', /shop has 2 features/, true],
      [{ refuseExposedLabels: true }, 'LABELS_EXPOSED', /2 features.*50 bits.*40 training labels/, true],
    ];
    for (const [conditions, code, reason, aligned] of cases) {
      const { id, atBank } = await run(spec, conditions);
      await expectStopped(id, code);
      expect([atBank.cause.reason, 'alignment' in atBank]).toEqual([expect.stringMatching(reason), aligned]);
    }
    const met = { minRows: 40, maxPartnerRows: 40, losses: ['logistic'], maxPartnerFeatures: 2, maxEpochs: 99 };
    const { state, atBank } = await run({ ...spec, maxEpochs: 99 }, met);
    expect([state, atBank.warnings.join()]).toEqual(['succeeded', expect.stringMatching(/could determine the labels/)]);
  });

  test('come from flags, and are refused if the job is known to break them', async () => {
    const { id } = await rig.submit((await datasets(people.slice(0, 40))).spec);
    await shown('bank', id);
    const approve = (flags) =>
      start(['jobs', 'approve', id, '--dir', rig.daemons.bank.folder, ...flags.split(' ')]).ended;
    expect((await approve('--aggregations pairwise --max-epochs 5')).stderr).toMatch(
      /is trees, not pairwise.*maxEpochs/s,
    );
    expect((await approve('--losses logistic,hinge')).stderr).toMatch(/--losses/);
    expect((await approve('--score-step 0')).stderr).toMatch(/--score-step/);
    const { stdout } = await approve('--losses logistic,squared --score-step 0.5 --refuse-near-rows');
    expect(stdout).toMatch(/rounded to 0.5, logistic or squared loss, nearly the same rows refused/);
    await rig.coordinator.cancelJob(id);
  });

  test("round a party's part of held-out scores and of predictions, also once it is exported", async () => {
    const data = await datasets(people.slice(0, 400));
    await setRule('shop', data, { scoreStep: 0.5, allowHoldout: true });
    const { id } = await rig.submit({ ...data.spec, holdout: 0.25 });
    await shown('bank', id);
    await parties.bank.approveJob(id, { scoreStep: 2 });
    await rig.coordinator.waitForJob(id);
    const { evaluation, scoreStep } = await parties.bank.getModel(id);
    const thresholds = evaluation.test.roc.flatMap(({ threshold }) => threshold ?? []);
    expect([scoreStep, thresholds.length > 3, thresholds.filter((score) => score % 0.5)]).toEqual([2, true, []]);

    const tables = { bank: data.table('bank'), shop: data.table('shop') };
    const model = { bank: await parties.bank.getModelPart(id), shop: await parties.shop.getModelPart(id) };
    const part = ({ encoding, weights, intercepts, scoreStep }, row) => {
      const terms = encoding.columns.map(
        ({ name, centre, scale }, k) => (weights[0][k] * (row[name] - centre)) / scale,
      );
      return scoreStep * Math.round(terms.reduce((sum, term) => sum + term, intercepts?.[0] ?? 0) / scoreStep);
    };
    const expected = tables.bank.map((row, i) => part(model.bank, row) + part(model.shop, tables.shop[i]) + 0);
    const scores = (predictions) => predictions.map(({ score }) => score + 0);
    const ids = tables.bank.map((row) => row.id);
    expect(scores(await parties.bank.predict(id, ids))).toEqual(expected);
    expect(scores((await predict({ model, party: tables })).predictions)).toEqual(expected);
    const pooled = tables.bank.map((row, i) => ({ ...row, ...tables.shop[i] }));
    expect(scores((await predict({ model, data: pooled })).predictions)).toEqual(expected);

    await setRule('shop', data, { scoreStep: 1, allowHoldout: true });
    await expect(parties.bank.predict(id, ids)).rejects.toMatchObject({ code: 'QUOTA_EXCEEDED' });
  });

  test("count a rule's jobs for the day, and a job that is resumed on other data as a new one", async () => {
    const data = await datasets(people.slice(0, 400));
    await setRule('bank', data, { jobsPerDay: 1, maxPartnerFeatures: 1 });
    await setRule('shop', data);
    const { id } = await rig.submit(data.spec);
    await expectStopped(id, 'CONDITION_NOT_MET');
    const second = await rig.submit(data.spec);
    const uncovered = ['Rule usual: The dataset has had its 1 job for today.'];
    expect(await shown('bank', second.id)).toMatchObject({ approval: 'pending', uncovered });
    await rig.coordinator.cancelJob(second.id);

    await rig.coordinator.resumeJob(id);
    expect(await ended(id)).toMatchObject({ attempt: 2, state: 'failed' });
    await data.put('shop', 400, ['b']);
    await rig.coordinator.resumeJob(id);
    expect((await at('bank', id, (job) => job.uncovered)).uncovered).toEqual(uncovered);
    await setRule('bank', data, { jobsPerDay: 2 });
    await rig.coordinator.waitForJob(id);
  });
});

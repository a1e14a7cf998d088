import { describe, expect, test } from 'vitest';
import { start } from '../federation/command.ts';
import {
  at,
  audited,
  cancelledInTraining,
  datasets,
  expectStopped,
  FRAUD,
  NO_PRODUCT_BYTES,
  parties,
  people,
  rig,
  run,
  sent,
  setRule,
} from './testing/consenting.ts';
import { leaksOf } from './testing/leaks.ts';

describe('with default approvals and rules, no product is sent for', () => {
  test('a job that was approved once, and that a partner resumes on other datasets', async () => {
    const data = await datasets();
    const id = await cancelledInTraining(data.spec);
    const before = await sent(id);
    await data.put('shop', 1999, ['b', 'c', 'd']);
    await rig.coordinator.resumeJob(id);
    await at('shop', id, ({ lapse }) => lapse?.changed === 'basis');
    const { terms } = await at('bank', id, ({ state }) => state === 'awaiting-approval');
    await parties.shop.approveJob(id);

    const asked = await at('bank', id, ({ lapse, state }) => lapse && state === 'awaiting-approval');
    expect(asked).toMatchObject({ approval: 'pending', lapse: { changed: 'partner' } });
    expect(asked.lapse.reason).toMatch(/dataset of shop has changed.*1,999 rows/);
    expect(asked.flags).toEqual([expect.stringMatching(/may be nearly those of an earlier attempt.*2,000/)]);
    const waiting = await rig.when(id, ({ parties }) => parties[1].approval === 'approved');
    expect([waiting.state, waiting.parties[0].approval]).toEqual(['awaiting-approval', 'pending']);
    await expect(parties.bank.approveJob(id, {}, { terms })).rejects.toMatchObject({ code: 'TERMS_DIFFER' });
    const printed = await start(['jobs', 'show', id, '--dir', rig.daemons.bank.folder]).ended;
    expect(printed.stdout).toMatch(/lapsed +The dataset of shop[\s\S]*warning +The rows may be nearly/);

    // The new approval is for the 1,999 rows, and not for whatever comes next.
    await data.put('shop', 40);
    await parties.bank.approveJob(id);
    await parties.shop.approveJob(id);
    await at('bank', id, ({ lapse, state }) => /40 rows/.test(lapse?.reason) && state === 'awaiting-approval');
    expect((await sent(id)) - before).toBeLessThan(NO_PRODUCT_BYTES);
    expect(await audited('bank', id, 'job.lapsed')).toEqual([{ changed: 'partner' }, { changed: 'partner' }]);
    await rig.coordinator.cancelJob(id);
  });

  test.each([
    ['private labels', [FRAUD, 'was-honest'], {}],
    ['sealed labels', [FRAUD, 'was-honest'], { labels: 'sealed' }],
    ['blind labels', [FRAUD, 'was-honest'], { labels: 'blind' }],
    ['squared loss', [1, 0], { loss: 'squared' }],
  ])('one positive in 2,000 rows, under %s', async (_, [yes, no], settings) => {
    const { spec } = await datasets(people.map((row, i) => ({ ...row, y: i === 700 ? yes : no })));
    const { id, atBank } = await run({ ...spec, ...settings });
    await expectStopped(id, 'RARE_CLASS');
    expect(atBank.cause.reason).toMatch(/fewer than 10 training rows/);
    expect((await at('shop', id, ({ cause }) => cause)).cause.reason).not.toMatch(/\d/);
  });

  test('softmax on an amount, under a standing rule', async () => {
    const data = await datasets(people.map((row, i) => ({ ...row, y: i < 187 ? 1000 + i : i % 5 })));
    for (const party of ['bank', 'shop']) await setRule(party, data);
    const { id } = await rig.submit({ ...data.spec, loss: 'softmax' });
    await expectStopped(id, 'RARE_CLASS');
    expect((await parties.bank.getJob(id)).cause.reason).toMatch(/^187 of the label's 192 classes/);
    expect(await leaksOf(rig, ['187 of', '192 classes', FRAUD, 'person-'])).toEqual([]);
  });
});

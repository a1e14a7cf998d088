import { readFileSync } from 'node:fs';
import { describe, expect } from 'vitest';
import { until } from '../../../packages/colonnade/src/services/testing/until.ts';
import { browserTest, expectLegible, follow, press, shows } from '../browser.ts';
import { tableOf } from '../people.ts';
import { enter, rig, startRig } from './rig.ts';

const offered = (party, id) => until(() => rig.parties[party].getJob(id));

describe('alignment alone, keys and label privacy', () => {
  browserTest('a job of alignment is submitted, approved, downloaded and deleted on the pages', async (open) => {
    await startRig();
    const { bank, shop } = rig.parties;
    await bank.putDataset('few', Buffer.from('id,x\nc3,1\nc1,2\nc2,3\n'), { id: 'id' });
    await shop.putDataset('few', Buffer.from('id,z\nc2,1\nc3,2\nc4,3\n'), { id: 'id' });

    const dashboard = await enter(open, 'coordinator', { at: 'new' });
    await dashboard.getByLabel('Kind of job').selectOption('align');
    await dashboard.getByLabel('telco', { exact: true }).uncheck();
    for (const name of ['bank', 'shop']) await dashboard.getByLabel(`Dataset of ${name}`).fill('few');
    await press(dashboard, 'Submit for approval');
    await shows(dashboard, 'Waiting for');
    const id = dashboard.url().split('/').pop();
    await Promise.all([offered('bank', id), offered('shop', id)]);
    await shop.approveJob(id);

    const page = await enter(open, 'bank', { at: `jobs/${id}` });
    await shows(page, 'Only your IDs are read');
    expect(await page.locator('main').innerText()).not.toMatch(/label|outcome|prediction/i);
    await press(page, 'Approve');
    await page.getByLabel('Fewest shared rows').fill('2');
    await press(page, 'Approve the job');
    await shows(dashboard, 'The IDs are matched');
    const [file] = await Promise.all([page.waitForEvent('download'), press(page, 'Download the common IDs')]);
    expect(readFileSync(await file.path(), 'utf8')).toBe('id\nc2\nc3\n');
    await expectLegible(page);

    for (const [tab, client] of [
      [page, bank],
      [dashboard, rig.coordinator],
    ]) {
      await press(tab, 'Delete');
      await press(tab, 'Delete the job');
      await tab.waitForURL(/#\/$/);
      expect((await client.listJobs()).jobs.map((job) => job.id)).not.toContain(id);
    }
  });

  browserTest('a request shows the whole key and ε, and the dataset what jobs have spent', async (open) => {
    await startRig();
    const keyed = (party) => Buffer.from(tableOf(party).replace(/^(?=.)/gm, 'branch,'));
    const key = { idColumns: ['branch', 'id'] };
    await rig.parties.bank.putDataset('flipped', keyed('bank'), { ...key, label: 'outcome', labelEpsilon: 2 });
    await rig.parties.shop.putDataset('flipped', keyed('shop'), key);
    const job = await rig.submit({ algorithm: 'lbfgs', parties: { bank: 'flipped', shop: 'flipped' } });
    await offered('bank', job.id);
    const page = await enter(open, 'bank', { at: `jobs/${job.id}` });
    await shows(page, /^branch, id$/);
    await shows(page, 'Labels are flipped at random, each with a chance of 11.9% (ε = 2)');
    await shows(page, 'The next job adds 2.');

    await rig.approve(job);
    await rig.coordinator.waitForJob(job.id);
    await follow(page, 'flipped');
    await shows(page, 'spent ε = 2, in 1 draw of the flips. Further jobs add nothing.');
  });
});

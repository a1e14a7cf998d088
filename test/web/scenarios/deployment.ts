import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect } from 'vitest';
import { PARTIES } from '../../../packages/colonnade/src/services/testing/customers.ts';
import { until } from '../../../packages/colonnade/src/services/testing/until.ts';
import {
  browserTest,
  executablePath,
  expectLegible,
  follow,
  PHONE,
  pointsIn,
  press,
  shows,
  signIn,
  tabTo,
} from '../browser.ts';
import { HOSTILE, tableOf } from '../people.ts';
import { enter, rig, startRig } from './rig.ts';

/** On a party's link, it makes an epoch last long enough to watch. */
const SLOW_MS = 40;

describe('a deployment', () => {
  beforeAll(async () => {
    if (executablePath) await startRig();
  });

  const state = (page, text) => page.getByRole('heading', { level: 1 }).getByText(text, { exact: true }).waitFor();
  const row = (page, name) => page.getByRole('table', { name: 'Parties' }).getByRole('row', { name });

  const put = (party, dataset, labelled, options = {}) =>
    rig.parties[party].putDataset(dataset, Buffer.from(tableOf(party, labelled)), {
      id: 'id',
      label: labelled ? 'outcome' : undefined,
      ...options,
    });

  async function upload() {
    if ((await rig.parties.bank.listDatasets()).length > 0) return;
    await Promise.all(PARTIES.flatMap((name) => [put(name, 'customers', true), put(name, 'private', name === 'bank')]));
  }

  /** The job that was submitted by its form, or one like it if that test has not run. */
  async function trained() {
    await upload();
    const { jobs } = await rig.coordinator.listJobs({ state: 'succeeded' });
    return jobs.find(({ spec }) => spec.name === HOSTILE) ?? rig.train({ name: HOSTILE, algorithm: 'lbfgs' });
  }

  browserTest('signing in, and the empty and loading states', async (open) => {
    const page = await open(rig.daemons.coordinator.url);
    for (const wrong of [rig.daemons.bank.token, 'pässword ✓']) {
      await page.getByLabel('Access token').fill(wrong);
      await page.keyboard.press('Enter');
      await shows(page, 'does not know that token');
    }
    await expectLegible(page);

    const held = new Promise((resolve) => page.route('**/v1/jobs', resolve, { times: 1 }));
    await signIn(page, rig.daemons.coordinator.token);
    await shows(page, 'Loading');
    await (await held).continue();
    await shows(page, 'No jobs yet');
    await shows(page, '3 of 3 connected');
    await page.reload();
    await shows(page, 'No jobs yet');
    await press(page, 'Sign out');
    await page.reload();
    await shows(page, 'Access token');

    const party = await enter(open, 'shop');
    await shows(party, 'Nothing needs your decision');
    await follow(party, 'Datasets');
    await shows(party, 'No datasets yet');
    await follow(party, 'Models');
    await shows(party, 'No models yet');
  });

  browserTest('the policy stops a script that got into a page', async (open, seen) => {
    for (const name of ['coordinator', 'bank']) {
      const page = await open(rig.daemons[name].url);
      await expect(page.addScriptTag({ content: 'window.ran = true' })).rejects.toThrow(/Content Security Policy/);
      expect(await page.evaluate('window.ran')).toBeUndefined();
    }
    seen.faults.length = 0;
  });

  browserTest('a job from its form, through each approval and a growing curve, to its result', async (open, seen) => {
    await upload();
    const page = await enter(open, 'coordinator');
    await follow(page, 'New job');
    await page.getByLabel('Name').fill(HOSTILE);
    await press(page, 'Submit for approval');
    await shows(page, 'No dataset is named for bank');
    for (const name of PARTIES) await page.getByLabel(`Dataset of ${name}`).fill('private');
    await page.getByLabel('Label mode').selectOption('private');
    await page.getByLabel('Loss').selectOption('smoothed-hinge');
    await press(page, 'Submit for approval');
    await shows(page, 'BAD_COMBINATION');
    await page.getByLabel('Loss').selectOption('');
    await press(page, 'Submit for approval');
    await shows(page, 'Waiting for bank, shop and telco');
    const id = page.url().split('/').pop();

    await page.evaluate(recordCurve);
    rig.cables.telco.delayMs = SLOW_MS;
    const parties = {};
    for (const name of PARTIES) {
      await row(page, name).getByText('Deciding').waitFor();
      const party = await enter(open, name);
      await party.getByRole('article').getByRole('heading', { name: HOSTILE }).waitFor();
      await shows(party, `${name} (you)`);
      await shows(party, 'What can still leak');
      await press(party, 'Approve');
      await party.getByLabel('Fewest shared rows').fill('100');
      await party.getByLabel('Predictions a day').fill('25');
      await press(party, 'Approve the job');
      await shows(party, 'Approved by admin');
      parties[name] = party;
    }
    await expect.poll(() => page.evaluate('lengths.size'), { timeout: 120_000 }).toBeGreaterThan(2);
    rig.cables.telco.delayMs = 0;
    await state(page, 'Succeeded');

    const job = await rig.coordinator.getJob(id);
    expect(job.spec).toMatchObject({ name: HOSTILE, labels: 'private', holdout: 0.2 });
    expect(await pointsIn(page, 'Objective against time')).toHaveLength(job.history.length);
    expect(await pointsIn(page, 'Objective against rounds')).toHaveLength(job.history.length);
    const { metrics, alone } = job.summary;
    const auc = await page.getByRole('row', { name: 'AUC' }).getByRole('cell').allTextContents();
    const expected = [metrics.test.auc, alone.test.auc, metrics.test.auc - alone.test.auc, metrics.train.auc];
    const [interval] = auc.splice(3, 1);
    const { low, high } = job.summary.gain.auc;
    expect(interval.split(' to ').map(Number)).toEqual([low, high].map((value) => expect.closeTo(value, 3)));
    expect(auc.map(Number)).toEqual(expected.map((value) => expect.closeTo(value, 3)));
    for (const { name, updates } of job.parties) await row(page, name).getByText(`${updates}`).first().waitFor();

    await follow(parties.bank, 'See the model');
    await parties.bank.getByRole('img', { name: 'ROC' }).waitFor();
    for (const name of ['Columns', 'Coefficients'])
      await parties.bank.getByRole('table', { name }).getByRole('rowheader', { name: HOSTILE }).waitFor();
    await follow(parties.shop, 'Models');
    await shows(parties.shop, '0 of 25, for bank');
    await follow(parties.shop, HOSTILE);
    const [download] = await Promise.all([
      parties.shop.waitForEvent('download'),
      press(parties.shop, 'Download the report'),
    ]);
    const report = readFileSync(await download.path(), 'utf8');
    expect(report).toContain('shop0');
    expect(report).not.toMatch(/<script|AUC|bank1/);

    for (const { token, log } of Object.values(rig.daemons)) {
      expect(log).toContain('/v1/me');
      expect(log + seen.urls).not.toContain(token);
    }
  });

  browserTest('a killed party is reported, and the job can be cancelled, withdrawn from and resumed', async (open) => {
    await upload();
    rig.cables.telco.delayMs = SLOW_MS;
    const job = await rig.submit({ name: 'Cut short', parties: { bank: 'customers', telco: 'customers' } });
    const page = await enter(open, 'coordinator');
    await follow(page, 'Cut short');
    await state(page, 'Awaiting approval');
    await rig.approve(job);
    await rig.when(job.id, ({ history }) => history.length > 0);
    await rig.daemons.telco.stop('SIGKILL');
    await state(page, 'Interrupted');
    await shows(page, 'telco: The party is not connected');
    await shows(page, 'What to do: Start the party again');
    await row(page, 'telco').getByText('Not connected').waitFor();
    await expectLegible(page);

    await press(page, 'Cancel');
    await press(page, 'Cancel the job');
    await state(page, 'Cancelled');
    rig.cables.telco.delayMs = 0;
    const [bank] = await Promise.all([enter(open, 'bank'), rig.daemons.telco.start()]);
    await follow(bank, 'Cut short');
    await press(bank, 'Withdraw');
    await press(bank, 'Withdraw from the job');
    await shows(bank, 'Rejected by admin');
    await press(page, 'Resume');
    await press(page, 'Resume the job');
    await until(async () => (await rig.parties.bank.getJob(job.id)).approval === 'pending');
    await rig.parties.bank.approveJob(job.id);
    await state(page, 'Succeeded');
  });

  browserTest('a job is submitted, found changed and rejected by keyboard alone', async (open) => {
    const activate = async (page, role, name) => {
      await tabTo(page, page.getByRole(role, { name, exact: true }).first());
      await page.keyboard.press('Enter');
    };
    await upload();
    const page = await enter(open, 'coordinator');
    await activate(page, 'link', 'New job');
    await tabTo(page, page.getByLabel('Name'));
    await page.keyboard.type('By key');
    // What is typed, and the focus, outlive the page's updates.
    await page.waitForResponse('**/v1/parties');
    await page.keyboard.type('board');
    for (const name of PARTIES) {
      await tabTo(page, page.getByLabel(`Dataset of ${name}`));
      await page.keyboard.type('customers');
    }
    await tabTo(page, page.getByText('More settings'));
    await page.keyboard.press('Enter');
    const typed = { Step: '0.25', Batch: '64', 'Checkpoint search': 'Off', 'Wait for all parties': ' ' };
    for (const [label, keys] of Object.entries(typed)) {
      await tabTo(page, page.getByLabel(label));
      await page.keyboard.type(keys);
    }
    await page.keyboard.press('Enter');
    await shows(page, 'Waiting for bank, shop and telco');
    const { spec } = await rig.coordinator.getJob(page.url().split('/').pop());
    expect(spec).toMatchObject({ step: 0.25, batch: 64, search: false, synchronous: true });

    const party = await enter(open, 'shop');
    await activate(party, 'button', 'Approve');
    await put('shop', 'customers', true, { drop: ['shop0'] });
    await activate(party, 'button', 'Approve the job');
    await shows(party, 'has changed since the job was shown');
    await party.keyboard.press('Escape');
    await activate(party, 'button', 'Reject');
    await party.getByRole('dialog', { name: 'Reject “By keyboard”?' }).waitFor();
    await activate(party, 'button', 'Reject the job');
    await shows(party, 'Rejected by admin');
    await activate(party, 'link', 'Audit log');
    await shows(party, 'Job rejected');
    await state(page, 'Failed');
    await shows(page, 'shop: The party rejected the job');
  });

  browserTest('the approval form sets every kind of condition, and proposes them again after a lapse', async (open) => {
    await upload();
    await put('bank', 'lapsing', true);
    const { id } = await rig.submit({ name: 'Conditions', parties: { bank: 'lapsing', shop: 'private' } });
    const page = await enter(open, 'bank');
    await follow(page, 'Conditions');
    await page.getByText('Why no standing rule covers it').click();
    await shows(page, 'The party has no standing rules');
    await press(page, 'Approve');
    expect(await page.getByLabel('Fewest shared rows').inputValue()).toBe('1000');
    await page.getByLabel('Round your scores to').fill('0.25');
    await page.getByText('More conditions').click();
    await page.getByLabel('Pairwise masks').check();
    await page.getByLabel('Most rows at a partner').fill('5000');
    await page.getByLabel('Stop if an earlier job').check();
    await press(page, 'Approve the job');
    await shows(page, 'Its aggregation is trees, not pairwise');
    await expectLegible(page);
    await page.getByLabel('Two trees').check();
    await press(page, 'Approve the job');
    await shows(page, 'own scores rounded to 0.25');
    const { basis, ...grant } = (await rig.parties.bank.getJob(id)).grant;
    expect(grant).toEqual({
      minRows: 1000,
      predictionsPerDay: 100_000,
      labelHolder: 'bank',
      scoreStep: 0.25,
      aggregations: ['trees', 'pairwise'],
      maxPartnerRows: 5000,
      refuseNearRows: true,
      labels: ['private'],
    });

    await put('bank', 'lapsing', true, { drop: ['bank1'] });
    await shows(page, 'Dataset lapsing has changed');
    await press(page, 'Approve');
    await press(page, 'Approve the job');
    await shows(page, 'Approved by admin');
    expect((await rig.parties.bank.getJob(id)).grant).toMatchObject(grant);
    await rig.coordinator.cancelJob(id);
  });

  browserTest('every page fits a phone and is legible in light and dark', async (open) => {
    const { id } = await trained();
    await rig.submit({ name: 'W'.repeat(200) });
    const pages = {
      coordinator: {
        jobs: 'connected',
        new: 'More settings',
        [`jobs/${id}`]: 'Masked values',
        'jobs/x': 'no such job',
      },
      bank: {
        jobs: 'Needs your decision',
        [`jobs/${id}`]: 'See the model',
        datasets: 'customers',
        'datasets/private': HOSTILE,
        'datasets/<script>': 'must start with a letter',
        models: 'Yours to ask for',
        [`models/${id}`]: 'Calibration',
        audit: 'Job offered',
        nowhere: 'no such page',
      },
    };
    for (const [name, texts] of Object.entries(pages)) {
      const page = await enter(open, name, PHONE);
      for (const [address, text] of Object.entries(texts)) {
        await page.goto(`${rig.daemons[name].url}/#/${address}`);
        await shows(page, text);
        await expectLegible(page);
      }
    }
  });

  browserTest('a reader gets no buttons or coefficients, and is signed out when the token is revoked', async (open) => {
    const { id } = await trained();
    await rig.submit();
    const { token } = await rig.parties.bank.createToken('auditor', 'read');
    const page = await enter(open, 'bank', { token });
    await shows(page, 'Only someone whose token has the role');
    expect(await page.getByRole('button').allTextContents()).toEqual(['Sign out']);
    await page.goto(`${rig.daemons.bank.url}/#/models/${id}`);
    await shows(page, 'Calibration');
    await shows(page, 'can see the coefficients');
    await rig.parties.bank.revokeToken('auditor');
    await follow(page, 'Jobs');
    await shows(page, 'no longer accepts your token');
  });

  browserTest('both pages say when the coordinator is down, and recover by themselves', async (open) => {
    const [page, party] = [await enter(open, 'coordinator'), await enter(open, 'bank')];
    await shows(page, '3 of 3 connected');
    await rig.daemons.coordinator.stop('SIGKILL');
    await shows(page, 'may be out of date');
    await shows(party, 'Not connected to the coordinator');
    await rig.daemons.coordinator.start();
    await page.getByText('may be out of date').waitFor({ state: 'detached' });
    await shows(party, /^Connected to the coordinator/);
    await rig.connected();
  });
});

/** Notes each length that the curve has while the job is training. */
function recordCurve() {
  window.lengths = new Set();
  new MutationObserver(() => {
    const line = document.querySelector('polyline');
    if (line && document.querySelector('h1').textContent.endsWith('Training')) window.lengths.add(line.points.length);
  }).observe(document.body, { subtree: true, childList: true, attributes: true });
}

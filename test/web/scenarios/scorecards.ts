import { pathToFileURL } from 'node:url';
import { Random } from '@colonnade/numerics';
import { describe, expect, onTestFinished } from 'vitest';
import { until } from '../../../packages/colonnade/src/services/testing/until.ts';
import { workspace } from '../../federation/command.ts';
import { StoredFederation } from '../../release/stored-federation.ts';
import { browserTest, expectLegible, follow, PHONE, pointsIn, press, shows, signIn } from '../browser.ts';
import { HOSTILE } from '../people.ts';
import { enter, rig, startRig } from './rig.ts';

const LONG = 'W'.repeat(120);
const random = new Random(2);
const rows = Array.from({ length: 800 }, (_, i) => {
  const [age, debt, spend, noise] = Array.from({ length: 4 }, () => random.normal());
  const years = 1 + random.below(4);
  return {
    id: `person-${i}`,
    [HOSTILE]: Math.round(45 + 10 * age),
    debt: debt.toFixed(3),
    [LONG]: Math.round(9e6 + 1e6 * spend),
    region: ['north', '<b>south</b>', LONG][i % 3],
    years,
    bad: Number(age + debt - spend + noise > 0.5),
    claims: noise < 0 ? 0 : (900 * years * Math.exp(age / 2)).toFixed(2),
    grade: ['<i>low</i>', 'middle', 'high'][Number(age + noise > -1) + Number(age + noise > 1)],
  };
});
const csv = (...columns) => Buffer.from([columns, ...rows.map((row) => columns.map((key) => row[key]))].join('\n'));

/** With every fold open: no markup got in, no table must scroll, and no two labels of a plot overlap. */
async function expectReadable(page) {
  await page.evaluate(() => {
    for (const fold of document.querySelectorAll('details')) fold.open = true;
  });
  expect(await page.locator('main :is(script, img, b, i)').count()).toBe(0);
  expect(await page.evaluate(crowding)).toEqual([]);
  await expectLegible(page);
}

function crowding() {
  const tables = [...document.querySelectorAll('.table')].filter((one) => one.scrollWidth > one.clientWidth + 1);
  const overlap = (a, b) =>
    a.left < b.right - 1 && b.left < a.right - 1 && a.top < b.bottom - 1 && b.top < a.bottom - 1;
  const plots = [...document.querySelectorAll('.plot')].filter((plot) => {
    const boxes = [...plot.querySelectorAll('text')].map((label) => label.getBoundingClientRect());
    return boxes.some((box, k) => boxes.slice(0, k).some((other) => overlap(box, other)));
  });
  return [...tables, ...plots].map((element) => element.textContent.slice(0, 80));
}

const plotOf = (page, title) =>
  page.locator('figure', { has: page.locator('figcaption').getByText(title, { exact: true }) });

describe('bins, points and penalty paths', () => {
  const { path, write, run } = workspace();
  async function report(open, label, options) {
    write(`${label}.csv`, csv(HOSTILE, 'debt', LONG, 'region', 'years', label));
    const { stdout, stderr } = await run(`fit ${label}.csv --label ${label} --bins 8 ${options} --out ${label} --json`);
    expect(stdout, stderr).not.toBe('');
    const page = await open(pathToFileURL(path(label, 'report.html')).href, PHONE);
    await expectReadable(page);
    return { page, result: JSON.parse(stdout) };
  }

  browserTest("a scorecard's report draws every bin to scale, beside its name", async (open) => {
    const { page, result } = await report(open, 'bad', '--linear debt --points 600:50:20 --l2 auto --inference');
    for (const column of [HOSTILE, LONG, 'region', 'years']) expect(await plotOf(page, column).count()).toBe(1);
    const plot = plotOf(page, 'region');
    const names = await plot.getByRole('rowheader').allTextContents();
    expect(names.toSorted()).toEqual(['<b>south</b>', LONG, 'north']);
    const cells = (place) => plot.locator(`td:nth-child(${place})`).allTextContents();
    const share = (name, bad) =>
      rows.filter((row) => row.region === name && row.bad === bad).length /
      rows.filter((row) => row.bad === bad).length;
    const evidence = names.map((name) => Math.log(share(name, 0) / share(name, 1)));
    expect(await cells(3)).toEqual(evidence.map((value) => value.toFixed(4)));
    const pointsOf = (name) => result.scorecard.find(({ column, bin }) => column === 'region' && bin === name).points;
    expect((await cells(7)).map(Number)).toEqual(names.map((name) => expect.closeTo(pointsOf(name), 1)));
    const widths = await plot
      .locator('rect')
      .evaluateAll((bars) => bars.map((bar) => bar.width.baseVal.valueInSpecifiedUnits));
    const range = Math.max(...evidence) - Math.min(...evidence);
    expect(widths).toEqual(evidence.map((value) => expect.closeTo((100 * Math.abs(value)) / range, 1)));

    expect(await pointsIn(page, 'Penalty path')).toHaveLength(result.path.length);
    await shows(page, `Chosen: ${result.l2}`);
    const line = (table, name) => page.getByRole('table', { name: table }).getByRole('row', { name }).innerText();
    expect(await line('Scorecard', 'debt (per unit)')).toMatch(/-[\d.]+$/);
    const ends = [Math.min, Math.max].map((pick) => expect.closeTo(pick(...names.map(pointsOf)), 1));
    expect((await line('Points by column', 'region')).match(/-?[\d.]+/g).map(Number)).toEqual(ends);
  });

  browserTest('a Tweedie report shows rates for a unit of exposure', async (open) => {
    const { page } = await report(open, 'claims', '--loss tweedie --exposure years --inference --holdout 0.25');
    await shows(page, 'for each unit of exposure');
    expect(await plotOf(page, 'region').locator('thead .chart + th').innerText()).toBe('Rate');
  });

  browserTest("a softmax report keeps a column's classes together, and prints those that it folds", async (open) => {
    const { page } = await report(open, 'grade', '--loss softmax');
    const titles = await page.locator('figure:has(.bins) strong').allTextContents();
    const columns = titles.map((title) => title.split(', for class ')[0]);
    expect(columns).toEqual([...new Set(columns)].flatMap((column) => [column, column, column]));
    expect(titles).toContain(`${HOSTILE}, for class <i>low</i>`);

    await page.reload();
    const isLastShown = () =>
      page
        .locator('figure:has(.bins)')
        .last()
        .evaluate((last) => last.checkVisibility());
    expect(await isLastShown()).toBe(false);
    await page.emulateMedia({ media: 'print' });
    expect(await isLastShown()).toBe(true);
  });

  browserTest('a scorecard from the form to the model, with the edges on the page of its dataset', async (open) => {
    await startRig();
    const { bank, shop } = rig.parties;
    const options = { id: 'id', label: 'bad', edges: [`${HOSTILE}=35:47.5`], linear: ['debt'], offset: 'years' };
    await bank.putDataset('loans', csv('id', HOSTILE, 'debt', 'years', 'bad'), options);
    await shop.putDataset('loans', csv('id', LONG, 'region'), { id: 'id' });

    const dashboard = await enter(open, 'coordinator', { ...PHONE, at: 'new' });
    await dashboard.getByLabel('telco', { exact: true }).uncheck();
    for (const name of ['bank', 'shop']) await dashboard.getByLabel(`Dataset of ${name}`).fill('loans');
    await expectReadable(dashboard);
    await dashboard.getByLabel('Algorithm').selectOption('lbfgs');
    await dashboard.getByLabel('Bins').fill('4');
    await dashboard.getByLabel('Scorecard points').fill('600:50:20');
    await dashboard.getByLabel('standard errors').check();
    for (const [label, wrong, right, error] of [
      ['Ridge penalty', 'best', 'auto', 'must be a number or auto'],
      ['Tweedie power', '1.3', '', '--power does not go with'],
    ]) {
      await dashboard.getByLabel(label).fill(wrong);
      await press(dashboard, 'Submit for approval');
      await shows(dashboard, error);
      await dashboard.getByLabel(label).fill(right);
    }
    await press(dashboard, 'Submit for approval');
    await shows(dashboard, 'once the penalty has been chosen');
    const job = await rig.coordinator.getJob(dashboard.url().split('/').pop());
    expect(job.spec).toMatchObject({ auto: ['l2'], bins: 4, points: '600:50:20', inference: true });

    await until(() => bank.getJob(job.id));
    const page = await enter(open, 'bank', { ...PHONE, at: `jobs/${job.id}` });
    for (const shown of ['Your offset column', "each training row's offset", 'secret mixtures'])
      await shows(page, shown);
    await rig.approve(job);
    const { summary } = await rig.coordinator.waitForJob(job.id);
    await shows(dashboard, `Chosen: ${summary.l2}`);
    await shows(dashboard, '95% interval');
    await expectReadable(dashboard);

    await follow(page, 'Datasets');
    await follow(page, 'loans');
    await shows(page, 'At 35, 47.5');
    expect(await page.getByRole('table', { name: 'Bins' }).innerText()).toMatch(/debt[\s\S]*stays linear/);
    await expectReadable(page);

    await page.goto(`${rig.daemons.bank.url}/#/models/${job.id}`);
    for (const shown of ['[35 to 47.5)', "bank's scorecard", 'Standard error', `${summary.l2}, by auto`])
      await shows(page, shown);
    await expectReadable(page);

    const reader = await enter(open, 'bank', {
      token: (await bank.createToken('reader', 'read')).token,
      at: `models/${job.id}`,
    });
    await shows(reader, 'Penalty path');
    expect(await reader.locator('main').innerText()).not.toMatch(/47\.5|bank's (scorecard|bins)/);
  });

  browserTest('a model that the release stored still opens', async (open) => {
    const federation = new StoredFederation('0.1.0/services');
    onTestFinished(() => federation.close());
    await federation.start();
    const { url, token } = federation.access.bank;
    const [{ id }] = (await federation.parties.bank.listModels()).models.slice(-1);
    const page = await signIn(await open(`${url}/#/models/${id}`), token);
    await page.getByRole('table', { name: 'Coefficients', exact: true }).waitFor();
    expect(await page.locator('main').innerText()).not.toMatch(/undefined|NaN|scorecard/);
  });
});

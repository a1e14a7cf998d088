import { describe, expect } from 'vitest';
import { workspace } from '../../federation/command.ts';
import { browserTest, expectLegible, follow, PHONE, pointsIn, press, shows } from '../browser.ts';
import { startWatched } from '../link.ts';
import { tableOf } from '../people.ts';

describe('simulate --ui', () => {
  const { write, start } = workspace();
  write('bank.csv', tableOf('bank'));

  browserTest('the link shows the finished job, and the command still ends as it would have', async (open, seen) => {
    const run = await startWatched(
      start,
      'simulate bank.csv --id id --label outcome --parties 4 --algorithm lbfgs --json --quiet',
    );
    await run.lingering();
    const result = JSON.parse(run.output.stdout);
    const page = await open(run.link, PHONE);
    await shows(page, 'Succeeded');
    expect(page.url() + seen.urls).not.toContain(run.token);
    await shows(page, result.objective.toPrecision(6));
    await expectLegible(page);

    const curve = await pointsIn(page, 'Objective against rounds');
    expect(curve).toHaveLength(result.history.length);
    expect(curve.at(-1)[1]).toBeGreaterThan(curve[0][1]);
    await page.clock.install();
    await page.clock.pauseAt(Date.now() + 600_000);
    await press(page, 'Replay');
    await page.clock.runFor(2000);
    expect(await pointsIn(page, 'Objective against rounds')).toEqual(curve.slice(0, Math.ceil(curve.length / 2)));
    await page.clock.resume();
    await page.getByLabel('log scale').check();
    await shows(page, 'Distance left against time');

    await page.getByLabel('A sum for').selectOption('party2');
    for (const name of [
      'party1 sends to party3; party3 sends to party2; party4 sends to party3',
      'party1 shares a mask with party2; party3 shares a mask with party1; party4 shares a mask with party1',
    ]) {
      await page.getByRole('img', { name }).waitFor();
    }
    await follow(page, 'Overview');
    await shows(page, 'party1, party2, party3, party4');

    const { status, stdout } = await run.interrupt();
    expect(status).toBe(0);
    expect(JSON.parse(stdout)).toEqual(result);
    await shows(page, 'The service is not answering');
  });

  browserTest('a straggler stands out while the job runs', async (open) => {
    const run = await startWatched(
      start,
      'simulate bank.csv --id id --label outcome --parties 3 --slow party2=0.01 --algorithm asy-sgd --max-epochs 99999',
    );
    const page = await open(run.link);
    await page.getByRole('row', { name: 'party2' }).getByText('Straggler').waitFor();
    const { status, stderr } = await run.interrupt();
    expect(stderr).toContain('CANCELLED');
    expect(stderr).not.toContain('until Ctrl-C');
    expect(status).not.toBe(0);
  });

  browserTest('a failed run shows its true cause, and keeps its exit status', async (open) => {
    write('shop.csv', tableOf('shop'));
    const run = await startWatched(
      start,
      'simulate --party bank=bank.csv --party shop=shop.csv --id id --label outcome --drop nosuch',
    );
    await run.lingering();
    const page = await open(run.link);
    await shows(page, 'The job failed');
    await shows(page, /error (\w+):/.exec(run.output.stderr)[1]);
    expect((await run.interrupt()).status).toBe(2);
  });
});

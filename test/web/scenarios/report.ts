import { pathToFileURL } from 'node:url';
import { describe, expect } from 'vitest';
import { workspace } from '../../federation/command.ts';
import { browserTest, expectLegible, PHONE, pointsIn } from '../browser.ts';
import { HOSTILE, tableOf } from '../people.ts';

describe('report.html', () => {
  const { path, write, run } = workspace();

  browserTest('it is whole by itself, with names as text and a ROC curve whose area is the AUC', async (open, seen) => {
    write('bank.csv', tableOf('bank').replace('outcome', '<b>y</b>').replaceAll('repaid-in-full', '</style><i>'));
    const { stdout } = await run('fit bank.csv --id id --label <b>y</b> --holdout 0.3 --l2 0.0125 --out model --json');
    const url = pathToFileURL(path('model/report.html')).href;
    const page = await open(url, PHONE);
    expect(seen.urls).toEqual([url]);
    expect(await page.locator('script, img, b, i').count()).toBe(0);
    const text = await page.locator('body').innerText();
    for (const shown of [HOSTILE, '<b>y</b>', '</style><i>', '0.0125', 'Lift', 'Calibration', 'to test on'])
      expect(text).toContain(shown);
    await expectLegible(page);

    const { metrics, history } = JSON.parse(stdout);
    const roc = await pointsIn(page, 'ROC');
    const area = roc.slice(1).reduce((sum, [x, y], i) => sum + (x - roc[i][0]) * (100 - (y + roc[i][1]) / 2), 0);
    expect(area / 100 ** 2).toBeCloseTo(metrics.test.auc, 2);
    expect(await pointsIn(page, 'Objective against epochs')).toHaveLength(history.length);

    await expect(page.addScriptTag({ content: 'window.ran = true' })).rejects.toThrow(/Content Security Policy/);
    seen.faults.length = 0;
  });
});

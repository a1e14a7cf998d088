import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { workspace } from './command.ts';

const { run, path } = workspace();

test('the demo says that its data is made up, tells who learns what, and shows a gain', async () => {
  const { status, stdout, stderr } = await run('demo --save data');
  expect(status).toBe(0);
  expect(stdout).toMatch(/made up/);
  expect(stderr).toMatch(/Who learns what, with private labels.*IDs in common/s);
  expect(stderr).not.toMatch(/warning/);
  const [together, alone] = stdout.match(/Test AUC is ([\d.]+) together, against ([\d.]+) for bank alone/).slice(1);
  expect(Number(together)).toBeGreaterThan(Number(alone) + 0.1);

  const [bank, shop] = ['bank', 'shop'].map((name) =>
    readFileSync(path('data', `${name}.csv`), 'utf8')
      .trim()
      .split('\n'),
  );
  expect([bank[0], shop[0]]).toEqual(['customer,income,age,housing,default', 'customer,monthly_spend,returns,pays_by']);
  const common = Number(stderr.match(/([\d,]+) IDs in common/)[1].replace(',', ''));
  expect(common).toBeLessThan(0.9 * Math.min(bank.length, shop.length));
});

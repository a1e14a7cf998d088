import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { workspace } from './federation/command.ts';

const { write, run } = workspace();

const BANK = `customer;income;joined;city;default
007;1.234,50;03.04.2025;Zürich;yes
7;;31.12.1999;Köln;no
8;-20;01.02.2003;;no
9;950;29.02.2024;Köln;yes
`;

test('inspect prints what the manual shows', async () => {
  write('bank.csv', BANK);
  const manual = readFileSync(new URL('../docs/input.md', import.meta.url), 'utf8');
  const [, line, stdout] = /^\$ colonnade (inspect .*)\n([^`]*)/m.exec(manual);
  expect(await run(line)).toEqual({ status: 0, stdout, stderr: '' });
});

test('an ambiguous file names the option that settles it', async () => {
  write('bare.csv', '"1,234",03/04/2025\n5,04/04/2025\n');
  let line = 'inspect bare.csv --json';
  for (const flag of ['--no-header', '--decimal point', '--date-order mdy']) {
    expect(await run(line)).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(`^error \\w+: .*${flag}.*\n$`),
    });
    line += ` ${flag}`;
  }
  expect(JSON.parse((await run(line)).stdout).columns).toMatchObject([
    { name: 'column1', max: 1234 },
    { name: 'column2', min: '2025-03-04' },
  ]);
});

test("a file's text cannot drive the terminal", async () => {
  write('escapes.csv', '\x7f\x1b[2Jname,y\nsame,a\x1b[31m\nsame,b\n');
  const { stdout, stderr } = await run('inspect escapes.csv --label y');
  expect(stderr).toMatch('constant');
  expect(stdout + stderr).not.toContain('\x1b');
});

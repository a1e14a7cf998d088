import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ERRORS } from './catalogue.ts';
import { ColonnadeError } from './error.ts';

const INTRODUCTION = `# Error codes

An error is one line: its code, the party where there is one, the cause and the remedy. The command exits with status 2
for a wrong call or bad input, and 1 for any other failure. The library throws a \`ColonnadeError\` with the same \`code\`,
and the REST APIs put it in their problem details.

The cause may quote a line or a cell, so it stays with the party that owns the data. Other parties, the coordinator and
logs get only the general form below.

| Code | Exit | What happened | What to do |
|---|---|---|---|
`;

test('docs/errors.md lists the catalogue (refresh it with `npx vitest run catalogue --update`)', async () => {
  const cell = (text) => text.replaceAll('|', '\\|');
  const rows = Object.entries(ERRORS)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([code, { exit, summary, remedy }]) => `| \`${code}\` | ${exit} | ${cell(summary)} | ${cell(remedy)} |\n`);
  await expect(INTRODUCTION + rows.join('')).toMatchFileSnapshot('../../../../docs/errors.md');
});

test('every code is listed once, and raised somewhere', () => {
  const packages = new URL('../../../', import.meta.url);
  const files = readdirSync(packages, { recursive: true }).filter((path) => /(?<!\.test)\.ts$/.test(path));
  const source = files.map((path) => readFileSync(new URL(path, packages), 'utf8')).join('\n');
  const listedOnce = (code) => source.split(`\n  ${code}: `).length === 2;
  expect(Object.keys(ERRORS).filter((code) => !listedOnce(code) || !source.includes(`'${code}'`))).toEqual([]);
});

test('a message is one line, and its redacted form keeps nothing of the reason', () => {
  const error = new ColonnadeError('BAD_OPTION', 'The cell "a\nsecret\u001b[2J" is bad.').at('bank');
  expect(error.message).toMatch(/^Party bank: The cell "a secret \[2J" is bad\. Correct/);
  expect(JSON.stringify(error.redacted())).not.toContain('secret');
  expect(ColonnadeError.from(JSON.parse(JSON.stringify(error)))).toMatchObject({ code: 'BAD_OPTION', party: 'bank' });
});

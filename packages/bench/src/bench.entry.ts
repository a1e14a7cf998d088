// `npm run bench -- NAME…` runs the named suites, and prints Markdown tables. `--plots` also redraws docs/images.
import { readdirSync, writeFileSync } from 'node:fs';
import type { Result, Suite } from './suite.ts';

const known = readdirSync(new URL('../../packages/bench/src/suites', import.meta.url)).map((file) => file.slice(0, -3));
const asked = process.argv.slice(2).filter((word) => word !== '--plots');
const redraws = process.argv.includes('--plots');
const names = asked.includes('all') ? known : asked.length > 0 ? asked : ['federation'];

function print({ title, rows }: Result): void {
  const columns = [...new Set(rows.flatMap(Object.keys))];
  const cell = (value: string | number = '') =>
    typeof value === 'number' && !Number.isInteger(value) ? Number(value.toPrecision(3)) : value;
  const lines = [columns, columns.map(() => '---'), ...rows.map((row) => columns.map((column) => cell(row[column])))];
  console.log(`### ${title}\n\n${lines.map((line) => `| ${line.join(' | ')} |`).join('\n')}\n`);
}

const unknown = names.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no suite ${unknown}. Name any of: all, ${known.join(', ')}.`);
  process.exit(2);
}
for (const name of names) {
  const { default: suite }: { default: Suite } = await import(`./suites/${name}.ts`);
  for await (const { plot, ...table } of suite()) {
    print(table);
    if (plot && redraws) writeFileSync(new URL(`../../docs/images/${plot.name}.svg`, import.meta.url), plot.svg);
  }
}

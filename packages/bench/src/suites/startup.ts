import { execFileSync } from 'node:child_process';
import { COMMAND, median, repeat, secondsOf } from '../measure.ts';
import type { Suite } from '../suite.ts';

const time = (...args: string[]) => secondsOf(() => execFileSync(process.execPath, args));

export default (async function* () {
  const runs = await repeat(21, async () => ({ bare: await time('-e', '0'), help: await time(COMMAND, '--help') }));
  const bare = median(runs.map((run) => run.bare));
  const help = median(runs.map((run) => run.help));
  yield { title: 'Start-up', rows: [{ 'node -e 0, s': bare, 'colonnade --help, s': help, ratio: help / bare }] };
} satisfies Suite);

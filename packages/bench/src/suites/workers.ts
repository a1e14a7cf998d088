// Whole `simulate` jobs in which a party of 100 columns has workers.
import { writeParts } from '../made-up-parts.ts';
import { inScratchFolder, medians, repeat } from '../measure.ts';
import type { Suite } from '../suite.ts';
import { flagsOf, type Usage, wholeSimulation } from '../whole-simulation.ts';

const ROWS = Number(process.env.COLONNADE_BENCH_ROWS ?? 6_000_000);
const RUNS = 3;

const job = (parties: Record<string, string>, workers?: string) =>
  wholeSimulation(...flagsOf(parties), ...(workers ? ['--workers', workers] : []));

function byRole(usage: Usage) {
  return [...new Set([...usage.values()].map(({ role }) => role))].map((role) => {
    const all = [...usage.values()].filter((process) => process.role === role);
    return {
      role,
      processes: all.length,
      'largest peak, MB': Math.max(...all.map(({ peak }) => peak)),
      'sum of peaks, MB': all.reduce((sum, { peak }) => sum + peak, 0),
      'CPU seconds': all.reduce((sum, { cpu }) => sum + cpu, 0),
      'sent, MB': all.reduce((sum, { sent }) => sum + sent, 0),
    };
  });
}

export default (async function* () {
  const middling = Math.round(ROWS / 6);
  const ways = [undefined, 'wide:2', '2'];
  // In turns, so that a slow spell of the machine falls on all alike.
  const turns = await inScratchFolder((folder) => {
    const parties = writeParts(folder, middling);
    return repeat(RUNS, () => repeat(ways.length, (way) => job(parties, ways[way])));
  });
  const costs = ways.map((_, way) => medians(turns.map((turn) => turn[way].figures)));
  yield {
    title: `${middling} rows, medians of ${RUNS} runs`,
    rows: ways.map((workers = 'none', way) => ({
      '--workers': workers,
      'over one process': costs[way].seconds / costs[0].seconds,
      ...costs[way],
      objective: turns[0][way].objective,
    })),
  };

  const sizes = [Math.round(ROWS / 10), ROWS];
  const jobs = await repeat(2, (i) => inScratchFolder((folder) => job(writeParts(folder, sizes[i]), 'wide:6')));
  yield {
    title: 'Six workers',
    rows: jobs.map(({ figures }, i) => ({
      rows: sizes[i],
      'over the smaller': figures.seconds / jobs[0].figures.seconds,
      ...figures,
    })),
  };
  yield {
    title: "Each role in those two jobs. The coordinator's process is the command's",
    rows: jobs.flatMap(({ usage }, i) => byRole(usage).map((role) => ({ rows: sizes[i], ...role }))),
  };
} satisfies Suite);

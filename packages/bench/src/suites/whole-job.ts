// From three parties' files to a model, as whole processes: a federation against pooling the files.
import { runPython } from '../environments.ts';
import { writeParties } from '../made-up-parties.ts';
import { costOf, inScratchFolder, medians, repeat } from '../measure.ts';
import type { Suite } from '../suite.ts';
import { flagsOf, wholeSimulation } from '../whole-simulation.ts';

const [ROWS, COMMON] = [1_000_000, 0.7];
const RUNS = 3;

async function pooled(tools: string, files: Record<string, string>) {
  const { result, seconds } = await costOf(() => runPython('pooled.py', tools, ...Object.values(files)));
  const figures: Record<string, number> = { seconds };
  return { figures, objective: JSON.parse(result).objective.toFixed(8) as string };
}

export default (async function* () {
  const rows = await inScratchFolder(async (folder) => {
    const files = await writeParties(folder, ROWS, { common: COMMON });
    const jobs = Object.entries({
      'pandas and scikit-learn': () => pooled('pandas', files),
      'polars and glum': () => pooled('polars', files),
      'colonnade simulate': () => wholeSimulation(...flagsOf(files)),
      'colonnade simulate --bins 16': () => wholeSimulation(...flagsOf(files), '--bins', '16'),
    });
    // In turns, so that a slow spell of the machine falls on all alike.
    const turns = await repeat(RUNS, () => repeat(jobs.length, (job) => jobs[job][1]()));
    const costs = jobs.map((_, job) => medians(turns.map((turn) => turn[job].figures)));
    return jobs.map(([job], i) => ({
      job,
      'over pandas': costs[i].seconds / costs[0].seconds,
      objective: turns[0][i].objective,
      ...costs[i],
    }));
  });
  yield { title: `Three parties of ${ROWS} rows, ${100 * COMMON}% in common, under private labels`, rows };
} satisfies Suite);

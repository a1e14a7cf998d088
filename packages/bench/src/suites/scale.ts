// Time and memory for ten times the rows, from three parties' CSV files of 100 columns in all, under private labels.
import { writeParties } from '../made-up-parties.ts';
import { inScratchFolder, repeat } from '../measure.ts';
import type { Suite } from '../suite.ts';
import { flagsOf, wholeSimulation } from '../whole-simulation.ts';

const measure = (rows: number) =>
  inScratchFolder(async (folder) => {
    const { figures, usage } = await wholeSimulation(...flagsOf(await writeParties(folder, rows)));
    const peaks = [...usage.values()].map(({ role, peak }) => [`${role}'s peak, MB`, peak]);
    return { rows, ...figures, ...Object.fromEntries(peaks) };
  });

export default (async function* () {
  yield { title: 'Three parties, 100 columns, private labels', rows: await repeat(2, (i) => measure(10 ** (5 + i))) };
} satisfies Suite);

// What each label mode costs, as whole jobs to convergence.
import { writeParties } from '../made-up-parties.ts';
import { dataPath, inScratchFolder, medians, repeat, repeatIfBrief } from '../measure.ts';
import { expected } from '../problems.ts';
import type { Suite } from '../suite.ts';
import { flagsOf, wholeSimulation } from '../whole-simulation.ts';

const MODES = ['shared', 'private', 'sealed', 'blind'];
/** The shape of FATE's published benchmark. */
const WIDE = { rows: 100_000, cuts: { guest: [0, 30], host: [30, 330] } };

async function measure(labels: string, flags: string[]) {
  const runs = await repeatIfBrief(async () => {
    const { figures, objective } = await wholeSimulation(...flags, '--labels', labels);
    return { seconds: figures.seconds, figures, objective };
  });
  return { labels, ...medians(runs.map(({ figures }) => figures)), objective: runs[0].objective };
}

export default (async function* () {
  const { file, id = '', label = '' } = expected('credit');
  const credit = [dataPath(file), '--parties', '2', '--id', id, '--label', label];
  yield { title: 'Two parties on credit', rows: await repeat(MODES.length, (i) => measure(MODES[i], credit)) };

  const made = (labels: string) =>
    inScratchFolder(async (folder) => {
      const parties = await writeParties(folder, WIDE.rows, { cuts: WIDE.cuts, sharedLabels: labels === 'shared' });
      return measure(labels, flagsOf(parties));
    });
  yield {
    title: '100,000 made-up rows, with 30 + 300 columns',
    rows: await repeat(MODES.length, (i) => made(MODES[i])),
  };
} satisfies Suite);

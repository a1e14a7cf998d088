// Private and blind labels against other frameworks' logistic regressions, as whole processes, to one test AUC on credit.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Weights, writeCreditSplit } from './credit-split.ts';
import { colonnade, type Processes, timeIsolated } from './isolated.ts';
import { inScratchFolder, medians, repeatIfBrief } from './measure.ts';
import type { Result } from './suite.ts';

/** How far below the optimum's AUC a model may be. Most peers' sigmoid is a line, whose own optimum is 0.005 below. */
const MARGIN = 0.01;
const MAX_EPOCHS = 10;
const LIMIT_SECONDS = 240;
const PARTIES = ['guest', 'host'];

/** A peer's least is one epoch, and few batches cost it least. These pass the AUC in a plain simulation, with room to spare. */
export const TUNED = { epochs: 1, batch: 2000, step: 1.2 };

interface Contender {
  processes: Processes;
  weightsOf(folder: string, party: string): Weights;
}

function own(labels: string, ...more: string[]): Contender {
  const tables = PARTIES.flatMap((party) => ['--party', `${party}=${party}-ids.csv`]);
  return {
    processes: colonnade(
      'simulate',
      ...tables,
      '--id',
      'id',
      '--label',
      'y',
      '--labels',
      labels,
      '--out',
      'out',
      ...more,
    ),
    weightsOf(folder, party) {
      const lines = readFileSync(join(folder, 'out', party, 'coefficients.csv'), 'utf8').split('\n');
      return Object.fromEntries(lines.map((line) => line.split(',')).map(([name, , weight]) => [name, Number(weight)]));
    },
  };
}

const peerWeights = (folder: string, party: string): Weights =>
  JSON.parse(readFileSync(join(folder, `${party}.json`), 'utf8'));

function runOnce({ processes, weightsOf }: Contender) {
  return inScratchFolder(async (folder) => {
    const aucOf = writeCreditSplit(folder);
    const seconds = timeIsolated(processes, folder, LIMIT_SECONDS);
    if (!Number.isFinite(seconds)) return { seconds, auc: Number.NaN };
    return { seconds, auc: aucOf(Object.assign({}, ...PARTIES.map((party) => weightsOf(folder, party)))) };
  });
}

const measure = async (contender: Contender) => medians(await repeatIfBrief(() => runOnce(contender)));

/** Like the peers, Colonnade may stop as soon as it has the AUC. */
async function soonest(labels: string, target: number) {
  for (let epochs = 1; epochs <= MAX_EPOCHS; epochs++) {
    const result = await measure(own(labels, '--max-epochs', `${epochs}`));
    if (result.auc >= target) return { name: `${labels}, --max-epochs ${epochs}`, ...result };
  }
  throw new Error(`Under ${labels} labels, the AUC stays below ${target}.`);
}

export async function raceOnCredit(peers: Record<string, Processes>): Promise<Result> {
  const converged = { name: 'private, to convergence', ...(await measure(own('private'))) };
  const target = converged.auc - MARGIN;
  const [privately, blindly] = [await soonest('private', target), await soonest('blind', target)];
  const results = [privately, converged, blindly, { name: 'blind, to convergence', ...(await measure(own('blind'))) }];
  for (const [name, processes] of Object.entries(peers)) {
    const result = await measure({ processes, weightsOf: peerWeights });
    results.push({ name: result.auc < target ? `${name}, SHORT OF THE AUC` : name, ...result });
  }
  const rows = results.map(({ name, seconds, auc }) => {
    const shown = (unit: number) =>
      Number.isFinite(seconds) ? seconds / unit : `over ${(LIMIT_SECONDS / unit).toPrecision(3)}`;
    return {
      method: name,
      'test AUC': auc ? auc.toFixed(4) : '',
      seconds: shown(1),
      'over private': shown(privately.seconds),
      'over blind': shown(blindly.seconds),
    };
  });
  return { title: `Two parties on credit, as whole processes, to a test AUC of ${target.toFixed(4)}`, rows };
}

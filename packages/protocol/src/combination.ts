import { ColonnadeError } from './errors/index.ts';
import { capitalised, listed } from './figures.ts';
import { ALGORITHMS } from './job-options.ts';
import { algorithmOf } from './job-rules.ts';
import type { FederatedLoss, JobSpec, LabelMode } from './job-spec.ts';
import { lossOf } from './losses/index.ts';

/** What the parties' data settles. Before it is read, only the spec's own choices are checked. */
interface Settled {
  labels?: LabelMode;
  loss?: FederatedLoss;
  rowWeights?: boolean;
}

/** Refuses settings that would leak or cannot work, and names those that would. Its reasons quote no data. */
export function checkCombination(spec: JobSpec, settled: Settled = {}): void {
  const { labels = spec.labels, loss = spec.loss, rowWeights = false } = settled;
  const algorithm = algorithmOf({ ...spec, labels });
  const refuse = (reason: string, remedy: string) => {
    throw new ColonnadeError('BAD_COMBINATION', reason, { remedy });
  };
  const useSealed = 'Use --labels sealed with --algorithm lbfgs, or give every party the labels.';
  if (labels && !ALGORITHMS[algorithm].labelModes.includes(labels)) {
    refuse(
      `Under ${labels} labels, the mini-batches of ${algorithm} would give the labels away.`,
      'Use --algorithm lbfgs, or --labels private.',
    );
  }
  const modes: readonly LabelMode[] | undefined = loss && lossOf(loss).labelModes;
  if (labels && modes && !modes.includes(labels)) {
    const remedy = `Use --labels ${listed(modes.toReversed(), 'or')}.`;
    if (labels === 'private')
      refuse(`Private labels cannot train ${loss} loss, whose gradient needs each label.`, useSealed);
    refuse(`${capitalised(labels)} labels cannot train ${loss} loss.`, remedy);
  }
  if (labels === 'private' && (rowWeights || spec.classWeight)) {
    refuse(`Under private labels, every party would need the ${rowWeights ? 'row' : 'class'} weights.`, useSealed);
  }
  if (labels === 'blind' && (spec.l1 > 0 || spec.l2 === 0)) {
    refuse('Blind labels take an l2 penalty, and no other.', 'Use --l2 above 0 and no --l1, or --labels sealed.');
  }
  if (spec.classWeight && loss && lossOf(loss).labels === 'numbers') {
    refuse(`Class weights need classes, and ${loss} loss has none.`, 'Leave out --class-weight, or use --weight.');
  }
}

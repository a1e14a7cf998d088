// A scorecard. The score θ is the log of the odds for the positive class, and points fall as it rises.
import type { ScorecardRow } from '@colonnade/protocol';
import { rolesWith } from '@colonnade/protocol/column-roles';
import { MISSING, spansOf } from '../encoding/encoding.ts';
import type { Model } from './model.ts';

type Scale = NonNullable<Model['points']>;

const PER_UNIT = '(per unit)';

/** From the text of `--points`. */
export function scaleOf(text: string): Scale {
  const [base, odds, double] = text.split(':').map(Number);
  return { base, odds, double };
}

/** Adding 0 turns −0 into 0. */
const worth = ({ double }: Scale, score: number) => (-double * score) / Math.LN2 + 0;

export function pointsOf(scale: Scale, score: number): number {
  const points = scale.base + worth(scale, score + Math.log(scale.odds));
  return Math.max(-Number.MAX_VALUE, Math.min(points, Number.MAX_VALUE));
}

/** A row's points are the sum over all parts of the base and of one line for each column. */
export function scorecard({ points: scale, encoding, weights: [weights], intercepts, job, label }: Model) {
  if (!scale) return undefined;
  let constant = intercepts?.[0] ?? 0;
  const lines = spansOf(encoding).flatMap(({ name: column, first, levels, scaling }, place): ScorecardRow[] => {
    const line = (bin: string, score: number) => ({ column, bin, points: worth(scale, score) });
    if (!levels) {
      const slope = weights[first] / (scaling?.scale ?? 1);
      constant -= slope * (scaling?.centre ?? 0);
      return scaling ? [line(PER_UNIT, slope), line(MISSING, slope * scaling.mean)] : [line(PER_UNIT, slope)];
    }
    const own = encoding.kind === 'named' ? encoding.columns[place] : undefined;
    const borrowed = own?.kind === 'binned' && own.gap <= own.edges.length;
    const bins = levels.map((level, k) => line(level, weights[first + k]));
    return borrowed ? [...bins, line(MISSING, weights[first + own.gap])] : bins;
  });
  const offsets = rolesWith('offset').flatMap((role) => {
    const [column, bin] = [label?.[role], role === 'offset' ? PER_UNIT : '(per unit of its logarithm)'];
    return column === undefined ? [] : [{ column, bin, points: worth(scale, 1) }];
  });
  const base = !job || job.party === job.labelHolder ? pointsOf(scale, constant) : worth(scale, constant);
  return [...(base === 0 ? [] : [{ column: '(base)', bin: '', points: base }]), ...lines, ...offsets];
}

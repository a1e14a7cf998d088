import { capitalised, count, counted, duration, listed, objectiveTitle } from '@colonnade/protocol/figures';
import { hasManyClasses } from '@colonnade/protocol/losses';
import type { View } from '../markup/view.ts';
import { card, columns, note, notice, stats, warningsNotice } from '../parts/layout.ts';
import { binsView } from './bins.ts';
import { coefficientsTable, isWeight } from './coefficients.ts';
import { columnsTable } from './columns.ts';
import { objectivePlot, pathPlot } from './convergence.ts';
import { calibrationPlot, confusionTable, liftPlot, rocPlot } from './curves.ts';
import { disclosureView } from './disclosure.ts';
import { headlineStat, measuresTable } from './measures.ts';
import type { Review } from './review.ts';
import { scorecardView } from './scorecard.ts';
import { settingsFacts } from './settings.ts';

export function subtitleOf({ loss, label, federation }: Review): string {
  const target = label ? ` that predicts “${label.name}”` : '';
  const makers = federation ? `, trained by ${listed(federation.parties)}` : '';
  return `A model with ${loss} loss${target}${makers}.`;
}

/** The body of a model review, in the report and on the party's page. */
export function reviewSections(review: Review): View {
  const { converged, history, federation, quality, warnings, bins, scorecard } = review;
  const whose = (things: string) => (federation ? `${federation.party}'s ${things}` : capitalised(things));
  const ownColumns = columnsTable(review.columns, bins);
  return [
    overview(review),
    !converged && notice('warn', 'Training stopped short of the optimum', note('The weights may still be off.')),
    warningsNotice(warnings),
    quality && qualityCard(quality, federation?.lead),
    !quality &&
      notice('plain', `The measures are in ${federation?.lead}'s report`, note('Only that party evaluates the model.')),
    ownColumns && card(whose('columns'), ownColumns),
    scorecard && card(whose('scorecard'), scorecardView(scorecard, bins, federation !== undefined)),
    bins && card(whose('bins'), binsView(bins, scorecard)),
    card(whose('coefficients'), coefficientsTable(review.coefficients)),
    quality?.path && card('Choice of penalty', pathPlot({ ...review, path: quality.path })),
    card(
      'Convergence',
      note(
        'The objective is the mean loss plus the penalty. Training lowers it until it can fall no further.',
        !quality &&
          history.at(0)?.objective === 0 &&
          " Its size would show the labels' spread, so only its change is given.",
      ),
      columns(objectivePlot(history, 'epoch'), history.length > 2 && objectivePlot(history, 'epoch', { gap: true })),
    ),
    card('Settings', settingsFacts(settingsOf(review), federation?.job)),
    federation && card('Who learnt what', disclosureView(federation.disclosure, federation.party)),
  ];
}

function overview({ quality, federation, rows, coefficients, history, converged }: Review): View {
  const last = history.at(-1);
  const weights = coefficients?.filter(isWeight) ?? [];
  const nonZero = weights.filter(({ standardized }) => standardized !== 0).length;
  return stats([
    quality && headlineStat(quality, federation?.lead),
    { title: 'Training rows', value: count(rows.train), detail: !!rows.test && `and ${count(rows.test)} to test on` },
    coefficients && {
      title: federation ? `${federation.party}'s weights` : 'Weights',
      value: count(weights.length),
      detail: nonZero < weights.length && `${count(nonZero)} not zero`,
    },
    last && {
      title: objectiveTitle(history),
      value: last.objective.toPrecision(6),
      detail: `${converged ? 'converged in' : 'after'} ${counted(last.epoch, 'epoch')}, ${duration(last.seconds)}`,
    },
  ]);
}

function qualityCard(quality: NonNullable<Review['quality']>, lead?: string): View {
  const { evaluation } = quality;
  return card(
    'How well it predicts',
    measuresTable(quality, lead),
    columns(rocPlot(evaluation), liftPlot(evaluation), calibrationPlot(evaluation), confusionTable(evaluation)),
    quality.labelEpsilon !== undefined &&
      note(
        'The charts and the table count flipped labels too, so each observed rate is nearer to a half than the true one.',
      ),
  );
}

function settingsOf({ loss, label, settings, rows, federation, l2, l1 }: Review): Record<string, unknown> {
  const penalty = (asked: unknown, chosen?: number) => (asked === 'auto' ? `${chosen}, by auto` : asked);
  return {
    label: label?.name,
    positiveClass: hasManyClasses(loss) ? undefined : label?.classes?.[1],
    offset: label?.offset,
    exposure: label?.exposure,
    ...settings,
    l2: penalty(settings.l2, l2),
    l1: penalty(settings.l1, l1),
    loss,
    rowsInCommon: rows.own && rows.common && `${count(rows.common)} of ${federation?.party}'s ${count(rows.own)}`,
  };
}

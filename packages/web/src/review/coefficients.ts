import type { Coefficient } from '@colonnade/protocol/api';
import { counted, figure, pValueText } from '@colonnade/protocol/figures';
import { barFromZero } from '../charts/bar.ts';
import { h, type View } from '../markup/view.ts';
import { note } from '../parts/layout.ts';
import { longList, nameView } from '../parts/long-list.ts';
import { table } from '../parts/table.ts';

const MOST_LISTED = 300;
const MOST_INTERCEPTS = 30;

export const isWeight = ({ feature }: Coefficient): boolean => feature !== '(intercept)';

export function coefficientsTable(coefficients?: Coefficient[]): View {
  if (!coefficients) return note('Only someone whose token has the role “admin” can see the coefficients.');
  const weights = coefficients.filter(isWeight);
  const ranked = weights
    .filter(({ standardized }) => standardized !== 0)
    .sort((a, b) => Math.abs(b.standardized) - Math.abs(a.standardized));
  const intercepts = coefficients.filter((row) => !isWeight(row)).slice(0, MOST_INTERCEPTS);
  if (ranked.length + intercepts.length === 0) return note('No column has a weight.');
  const largest = Math.abs(ranked.at(0)?.standardized ?? 1);
  const bar = barFromZero([-largest, largest]);
  const tested = coefficients.some(({ stdError }) => stdError !== undefined);
  const draw = (some: Coefficient[]) => {
    const rows = some[0] === ranked[0] ? [...intercepts, ...some] : some;
    return table(tested ? 'figures crowded' : 'figures', 'Coefficients', rows, [
      { title: 'Feature', cell: featureView },
      rows[0].class !== undefined && { title: 'Class', cell: (row) => row.class },
      { title: 'Weight', kind: 'chart', cell: (row) => isWeight(row) && bar(row.standardized) },
      { title: 'Standardized', kind: 'number', cell: ({ standardized }) => figure(standardized) },
      { title: 'Per unit', kind: 'number', cell: ({ original }) => figure(original) },
      tested && {
        title: 'Standard error',
        kind: 'number',
        cell: ({ stdError }) => (stdError === undefined ? '–' : figure(stdError)),
      },
      tested && { title: 'p-value', kind: 'number', cell: ({ pValue }) => pValueText(pValue) },
    ]);
  };
  const zeros = weights.length - ranked.length;
  return [
    note(
      'The largest weights come first, and a positive one raises the score. “Standardized” is the weight of the feature ',
      'as it was trained on. “Per unit” is for one unit of the column as it stands in the table.',
      tested &&
        " A bin or a text value is tested against its column's commonest one, which therefore has no error or p-value.",
    ),
    longList(ranked, { most: MOST_LISTED, source: 'coefficients.csv' }, draw),
    zeros > 0 && note(`Left out: ${counted(zeros, 'weight')} of zero.`),
  ];
}

/** A bin or a text value is named COLUMN=VALUE. Each half has its own direction. */
function featureView({ feature }: Coefficient): View {
  const at = feature.indexOf('=');
  return at < 0 ? nameView(feature) : [nameView(feature.slice(0, at)), '=', h('wbr'), nameView(feature.slice(at + 1))];
}

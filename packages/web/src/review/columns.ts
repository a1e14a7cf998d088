import type { BinnedColumn, ColumnFinding } from '@colonnade/protocol';
import { pValueText, STABLE_PSI } from '@colonnade/protocol/figures';
import { h, type View } from '../markup/view.ts';
import { note } from '../parts/layout.ts';
import { longList, nameView, someNames } from '../parts/long-list.ts';
import { table } from '../parts/table.ts';

type Line = ColumnFinding & Pick<BinnedColumn, 'informationValue'>;

const hasShifted = ({ psi = 0 }: Line) => psi >= STABLE_PSI;

/** A line for each of a party's own columns, the most informative first. */
export function columnsTable(findings: ColumnFinding[] = [], binned: BinnedColumn[] = []): View {
  const lines = new Map<string, Line>(findings.map((finding) => [finding.column, finding]));
  for (const { column, informationValue } of binned.filter((one) => one.class === undefined)) {
    lines.set(column, { ...lines.get(column), column, informationValue });
  }
  const all = [...lines.values()].sort(
    (a, b) => (b.informationValue ?? -1) - (a.informationValue ?? -1) || (b.psi ?? 0) - (a.psi ?? 0),
  );
  const [valued, compared, tested] = (['informationValue', 'psi', 'test'] as const).map((key) =>
    all.some((line) => line[key] !== undefined),
  );
  if (!valued && !compared && !tested) return undefined;
  const shifted = all.filter(hasShifted).map(({ column }) => column);
  const draw = (rows: Line[]) =>
    table(tested ? 'figures crowded' : 'figures', 'Columns', rows, [
      { title: 'Column', cell: ({ column }) => nameView(column) },
      valued && {
        title: 'Information value',
        kind: 'number',
        cell: ({ informationValue }) => informationValue?.toFixed(4) ?? '–',
      },
      compared && {
        title: 'Stability index',
        kind: 'number',
        cell: (row) => h('span', { class: hasShifted(row) && 'worse' }, row.psi?.toFixed(4) ?? '–'),
      },
      tested && {
        title: 'χ² (df)',
        kind: 'number',
        cell: ({ test }) => (test ? `${test.chiSquare.toFixed(1)} (${test.df})` : '–'),
      },
      tested && { title: 'p-value', kind: 'number', cell: ({ test }) => pValueText(test?.pValue) },
    ]);
  return [
    note(
      valued && 'The information value says how well a column tells the classes apart by itself. ',
      compared &&
        `The population stability index compares the test rows with the training rows: below ${STABLE_PSI} is stable. ` +
          'A column of many values can exceed that by chance, if the test rows are few. ',
      tested && 'A small p-value shows that a text or binned column matters, given all the others.',
    ),
    shifted.length > 0 &&
      h('p', {}, h('span', { class: 'worse' }, `A stability index of ${STABLE_PSI} or more: `), someNames(shifted)),
    longList(all, { source: 'The result' }, draw),
  ];
}

import type { BinnedColumn, ScorecardRow } from '@colonnade/protocol';
import { bar } from '../charts/bar.ts';
import { h, type View } from '../markup/view.ts';
import { note } from '../parts/layout.ts';
import { longList, nameView } from '../parts/long-list.ts';
import { table } from '../parts/table.ts';

const LIMITS = { most: 2000, source: 'scorecard.csv' };

const isBase = ({ column, bin }: ScorecardRow) => column === '(base)' && bin === '';
const isSlope = ({ bin }: ScorecardRow) => bin.startsWith('(per unit');

/** A slope is multiplied by amounts of any size, so it keeps its significant digits. */
export const pointsText = (line: ScorecardRow): string =>
  isSlope(line) ? String(Number(line.points.toPrecision(6))) : line.points.toFixed(1).replace(/^-(?=0\.0$)/, '');

export function linesByColumn(lines: ScorecardRow[]): Map<string, ScorecardRow[]> {
  const byColumn = new Map<string, ScorecardRow[]>();
  for (const line of lines) {
    if (!isBase(line) && !byColumn.get(line.column)?.push(line)) byColumn.set(line.column, [line]);
  }
  return byColumn;
}

/** The base, each column's range of points, and the lines that no table of bins shows. */
export function scorecardView(lines: ScorecardRow[], binned: BinnedColumn[] | undefined, isPart: boolean): View {
  const base = lines.find(isBase);
  const shownAsBins = new Set(binned?.map(({ column }) => column));
  const others = lines.filter((line) => !isBase(line) && !shownAsBins.has(line.column));
  return [
    note(
      "A row's points are the base, plus the points of its bin or value in each column",
      isPart && ", plus the same from each other party's scorecard",
      '.',
      others.some(isSlope) && ' Points per unit are multiplied by the value.',
      binned && " The tables of bins, below, give each bin's points.",
    ),
    base && h('p', {}, h('strong', {}, 'Base: '), `${pointsText(base)} points`),
    binned && rangesTable([...linesByColumn(lines)].filter(([column]) => shownAsBins.has(column))),
    others.length > 0 &&
      longList(others, LIMITS, (some) =>
        table('figures', 'Scorecard', some, [
          { title: binned ? 'Column with no bins' : 'Column', cell: ({ column }) => nameView(column) },
          { title: 'Value', cell: ({ bin }) => nameView(bin) },
          { title: 'Points', kind: 'number', cell: pointsText },
        ]),
      ),
  ];
}

/** How far each column can move a row's points, the farthest first. */
function rangesTable(byColumn: [string, ScorecardRow[]][]): View {
  const ranges = byColumn.map(([column, own]) => {
    const sorted = own.toSorted((a, b) => a.points - b.points);
    const [least, most] = [sorted[0], sorted[sorted.length - 1]];
    return { column, least, most, spread: most.points - least.points };
  });
  ranges.sort((a, b) => b.spread - a.spread);
  return longList(ranges, { source: LIMITS.source }, (some) =>
    table('figures', 'Points by column', some, [
      { title: 'Column', cell: ({ column }) => nameView(column) },
      { title: 'Spread', kind: 'chart', cell: ({ spread }) => bar(spread / ranges[0].spread) },
      { title: 'Fewest points', kind: 'number', cell: ({ least }) => pointsText(least) },
      { title: 'Most points', kind: 'number', cell: ({ most }) => pointsText(most) },
    ]),
  );
}

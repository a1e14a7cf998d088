import type { BinnedColumn, ScorecardRow } from '@colonnade/protocol';
import { count, figure } from '@colonnade/protocol/figures';
import { barFromZero } from '../charts/bar.ts';
import { h, type View } from '../markup/view.ts';
import { columns, note } from '../parts/layout.ts';
import { longList, nameView } from '../parts/long-list.ts';
import { type Column, table } from '../parts/table.ts';
import { linesByColumn, pointsText } from './scorecard.ts';

/** In all columns together, and in one. They keep a report small enough to mail. */
const MOST_BINS = 10_000;
const MOST_OWN_BINS = 300;
const FIRST_COLUMNS = 12;
const FIRST_VALUES = 16;

type Bin = Pick<BinnedColumn['bins'][number], 'bin' | 'rows' | 'rate' | 'woe'> & { weight?: number };

const TITLES = { woe: 'WoE', rate: 'Rate', weight: 'Weight' };

/** Each binned or text column as a table with a bar for each bin, the column that matters most first. */
export function binsView(binned: BinnedColumn[], scorecard: ScorecardRow[] = []): View {
  // A column's classes stay together, at the place of the one that it tells best.
  const strongest = binned.toSorted((a, b) => strengthOf(b) - strengthOf(a));
  const places = new Map([...new Set(strongest.map(({ column }) => column))].map((column, place) => [column, place]));
  const ranked = binned.toSorted((a, b) => (places.get(a.column) ?? 0) - (places.get(b.column) ?? 0));
  let room = MOST_BINS;
  const fitting = ranked.filter(({ bins }) => {
    room -= Math.min(bins.length, MOST_OWN_BINS);
    return room >= 0;
  });
  const hasRates = binned.some(({ bins }) => bins.some(({ rate }) => rate !== undefined));
  const hasEvidence = binned.some(({ informationValue }) => informationValue !== undefined);
  const cards = linesByColumn(scorecard);
  return [
    note(
      'A range includes its lower edge, and the commonest text values come first. ',
      'A weight is what the bin adds to the score, given all other columns. ',
      hasEvidence &&
        "A rate is the bin's share of positives. The bars show the weight of evidence (WoE), which is above 0 where that " +
          'share is smaller than in all training rows. A bin of one class has none, and is left out of the information value.',
      !hasEvidence && hasRates && "A rate is the bin's mean label, for each unit of exposure if the model has one.",
      scorecard.length > 0 && ' Where (missing) has no rows, it gets the points of the bin that holds the median.',
    ),
    longList(ranked, { first: FIRST_COLUMNS, most: fitting.length, source: 'bins.csv' }, (some) =>
      columns(some.map((one) => columnView(one, cards.get(one.column)))),
    ),
  ];
}

/** Without an information value: how far the column moves the score of the rows, as a sum of squares. */
function strengthOf({ informationValue, bins }: BinnedColumn): number {
  const sum = (term: (weight: number) => number) => bins.reduce((all, bin) => all + bin.rows * term(bin.weight), 0);
  const mean = sum((weight) => weight) / sum(() => 1);
  return informationValue ?? sum((weight) => (weight - mean) ** 2);
}

/** Figures that are to be compared get the same decimals. */
function writerOf(values: number[]): (value: number) => string {
  const largest = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  if (largest < 0.001 || largest >= 1e9) return figure;
  return largest < 1000 ? (value) => value.toFixed(4) : count;
}

function columnView({ column, class: of, informationValue, bins: own }: BinnedColumn, card?: ScorecardRow[]): View {
  const points = new Map(card?.map((line) => [line.bin, pointsText(line)]));
  const known = new Set(own.map(({ bin }) => bin));
  // A scorecard also has points for a gap where no training row had one.
  const unseen = (card ?? []).filter(({ bin }) => !known.has(bin)).map(({ bin }) => ({ bin, rows: 0 }));
  const isCut = own[0].bin.startsWith('(-inf');
  const bins: Bin[] = [...(isCut ? own : own.toSorted((a, b) => b.rows - a.rows)), ...unseen];
  const hasRates = bins.some(({ rate }) => rate !== undefined);
  const drawn = informationValue !== undefined ? 'woe' : hasRates ? 'rate' : 'weight';
  const bar = barFromZero(bins.slice(0, MOST_OWN_BINS).map((bin) => bin[drawn] ?? 0));
  const figures = (key: keyof typeof TITLES): Column<Bin> => {
    const text = writerOf(bins.map((bin) => bin[key] ?? 0));
    return { title: TITLES[key], kind: 'number', cell: (bin) => (bin[key] === undefined ? '–' : text(bin[key])) };
  };
  const draw = (some: Bin[]) =>
    table('figures bins', `Bins of ${column}`, some, [
      { title: isCut ? 'Bin' : 'Value', cell: ({ bin }) => nameView(bin) },
      { title: '', kind: 'chart', cell: (bin) => bar(bin[drawn]) },
      figures(drawn),
      { title: 'Rows', kind: 'number', cell: ({ rows }) => count(rows) },
      drawn === 'woe' && figures('rate'),
      drawn !== 'weight' && figures('weight'),
      card && { title: 'Points', kind: 'number', cell: ({ bin }) => points.get(bin) },
    ]);
  return h(
    'figure',
    { class: 'plot' },
    h(
      'figcaption',
      {},
      h('strong', {}, nameView(column), of !== undefined && [', for class ', nameView(of)]),
      informationValue !== undefined &&
        h('span', { class: 'legend' }, `Information value ${informationValue.toFixed(4)}`),
    ),
    longList(bins, { first: isCut ? MOST_OWN_BINS : FIRST_VALUES, most: MOST_OWN_BINS, source: 'bins.csv' }, draw),
  );
}

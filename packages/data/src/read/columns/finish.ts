import { fold } from '../../table/names.ts';
import { type Column, GAP } from '../../table/table.ts';
import { quote, quoteSome } from '../../wording.ts';
import { readDate } from '../cells/dates.ts';
import { readNumber } from '../cells/numbers.ts';
import type { ColumnSink } from './column-sink.ts';
import { MOST_CODES } from './kind.ts';

export function finishColumn(sink: ColumnSink, kind: Column['kind'], rows: number): Column {
  const { name, spellings, reading } = sink;
  const named = reading.missing.length > 0 ? { name, missing: reading.missing } : { name };
  if (kind === 'text') {
    const codes = sink.codes?.subarray(0, rows) ?? new Int32Array(rows).fill(GAP);
    return { kind, ...named, codes, levels: [...sink.levels.keys()] };
  }
  const values = sink.values?.subarray(0, rows) ?? new Float64Array(rows).fill(Number.NaN);
  return spellings ? { kind, ...named, values, spellings } : { kind, ...named, values };
}

/** A number that stands for a gap, such as -999, passes the sink as a number. */
export function clearNumericGaps(sink: ColumnSink): void {
  const { values, reading, counts } = sink;
  // Among dates, −999 is a day in 1967.
  if (counts.number === 0 || !values) return;
  for (const gap of new Set(reading.missing.flatMap((word) => numbersIn(word.trim(), sink)))) {
    for (let i = values.indexOf(gap); i >= 0; i = values.indexOf(gap, i)) {
      values[i] = Number.NaN;
      counts.number--;
    }
  }
}

/** The word as a plain number, as a cell of the column, and as a 32-bit float holds it, unless that is a whole amount. */
function numbersIn(word: string, { reading, clues }: ColumnSink): number[] {
  const plain = Number(word || Number.NaN);
  const single = Number.isSafeInteger(Math.fround(plain)) ? plain : Math.fround(plain);
  const cell = readNumber(word, reading.decimal);
  // With neither clue, the column's decimal mark is only a guess, and is never checked.
  const isSure = cell && (!cell.ambiguous || reading.decimal in clues || 'unclear number' in clues);
  return [plain, single, isSure ? cell.value : plain].filter(Number.isFinite);
}

/** What was read as written, but may not be what its owner means. */
export function doubtsAbout(column: Column, sink: ColumnSink, unnamed: boolean): string[] {
  const doubts: string[] = [];
  const { clues, units } = sink;
  const first = clues.word ?? clues.number ?? clues.date;
  if (unnamed && first)
    doubts.push(`has no name in the header, but holds ${quote(first.text)} on ${sink.place(first.row)}`);
  if (column.kind === 'text') {
    const twins = caseTwins(column.levels);
    if (twins) doubts.push(`has values that differ only in letter case, and stay apart: ${quoteSome(twins)}`);
    const figure = sink.reading.kind ? undefined : unreadFigure(column.levels);
    if (figure)
      doubts.push(
        `is read as text, as ${quote(figure)} is no number or date in a known spelling; for codes, use --categorical`,
      );
  } else if (column.kind === 'date') {
    if (clues['short year']) doubts.push('has two-digit years, which were read as 1950 to 2049; see --date-order');
  } else if (/(^|[ _.-])(id|idx|index)$/i.test(column.name)) {
    doubts.push('is named like an ID, but is used as a number; see --id, --drop and --categorical');
  } else if (clues['leading zero']) {
    doubts.push(`has ${quote(clues['leading zero'].text)}, which was read as a number; for codes, use --categorical`);
  }
  if (units.size > 1) doubts.push(`mixes the units ${quoteSome([...units])}, which were not converted`);
  const bare = units.has('%') && clues['no unit'];
  if (bare)
    doubts.push(
      `has percentages, but ${quote(bare.text)} on ${sink.place(bare.row)} has no % and was not divided by 100`,
    );
  return doubts.map((doubt) => `Column ${quote(column.name)} ${doubt}.`);
}

/** One of many values that mostly look like 12 kg, 3. Mai 2025 or Dec-15, and that would each become a category. */
function unreadFigure(levels: string[]): string | undefined {
  const sample = levels.slice(0, 1000);
  const figures = sample.filter((level) => /^\W{0,2}\d|^\p{L}{3}-\d\d$/u.test(level));
  if (levels.length <= MOST_CODES || figures.length <= sample.length / 2) return undefined;
  return (
    figures.find((level) => !readNumber(level, 'point') && !readDate(level, 'dmy')) ??
    levels.find((level) => !/\d/.test(level))
  );
}

function caseTwins(levels: string[]): string[] | undefined {
  const seen = new Map<string, string>();
  for (const level of levels.slice(0, 10_000)) {
    const twin = seen.get(fold(level));
    if (twin !== undefined) return [twin, level];
    seen.set(fold(level), level);
  }
  return undefined;
}

import type { DateOrder } from '@colonnade/protocol';

export const DAY_MS = 86_400_000;
/** How far from 1970 a `Date` reaches. */
export const MOST_DAYS = 1e8;

interface DateReading {
  /** Days since 1970, in UTC where the text names no zone. */
  value: number;
  /** The only order in which the text is a date. */
  proves?: DateOrder;
  /** Whether the other order gives another day, as for 03/04/2025. */
  ambiguous?: boolean;
  shortYear?: boolean;
}

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /;
const TIME =
  /(?:[t:]|,? )(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(?:z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?(?: utc)?)?$/;
/** Oracle and Db2 write a time as 10.15.30. */
const DOTTED_TIME = /(?<=\d)[ -](\d\d)\.(\d\d)\.(\d\d)(?=\.\d|$| )/;
const YEAR_FIRST = /^(\d{4})([-/.]|\. )(\d\d?)\2(\d\d?)\.?$|^(\d{4})[年년] ?(\d\d?)[月월] ?(\d\d?)[日일]$/;
const YEAR_LAST = /^(\d\d?)([-/.]|\. )(\d\d?)\2(\d{4}|\d\d)$/;
const MONTH_ONLY = /^((?:19|20)\d\d)[-/年](\d\d?)月?$|^(\d\d?)[-/]((?:19|20)\d\d)$/;
const NAMED = [
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?(?<month>[a-z]{3,9})\.?,?[-/ ]?(?<year>\d{4}|\d\d)$/,
  /^(?<month>[a-z]{3,9})\.?[-/ ](?<day>\d\d?)(?:st|nd|rd|th)?(?:, ?|[-/ ])(?<year>\d{4}|\d\d)$/,
  /^(?<year>\d{4})[-/ ](?<month>[a-z]{3,9})[-/ ](?<day>\d\d?)$/,
  /^(?<month>[a-z]{3,9})\.?[-/ ](?<year>\d{4})$/,
];

export function readDate(cell: string, preferred: DateOrder): DateReading | undefined {
  if (cell.length < 6 || cell.length > 60) return undefined;
  const text = cell.toLowerCase().replace(/\s+/g, ' ').replace(WEEKDAY, '').replace(DOTTED_TIME, ' $1:$2:$3');
  const time = TIME.exec(text);
  if (!time) return readDay(text, preferred);
  const day = readDay(text.slice(0, time.index), preferred);
  const fraction = fractionOf(time);
  return day && fraction !== undefined ? { ...day, value: (day.value * DAY_MS + fraction) / DAY_MS } : undefined;
}

function readDay(text: string, preferred: DateOrder): DateReading | undefined {
  const first = YEAR_FIRST.exec(text);
  if (first) return dayOf(first[1] ?? first[5], Number(first[3] ?? first[6]), Number(first[4] ?? first[7]));
  const last = YEAR_LAST.exec(text);
  if (last) return readUnordered(last, preferred);
  const month = MONTH_ONLY.exec(text);
  if (month) return dayOf(month[1] ?? month[4], Number(month[2] ?? month[3]), 1);
  const named = NAMED.find((pattern) => pattern.test(text))?.exec(text)?.groups;
  if (!named) return undefined;
  return dayOf(named.year, MONTHS.findIndex((month) => month.startsWith(named.month)) + 1, Number(named.day ?? 1));
}

function readUnordered([, a, mark, b, c]: string[], preferred: DateOrder): DateReading | undefined {
  if (preferred === 'ymd' && c.length === 2) return dayOf(a, Number(b), Number(c));
  // With a short year and dots, only the padded form is a date: 1.2.10 is a version.
  if (mark === '.' && c.length === 2 && a.length + b.length < 4) return undefined;
  const dmy = dayOf(c, Number(b), Number(a));
  const mdy = dayOf(c, Number(a), Number(b));
  if (!dmy || !mdy) return dmy ? { ...dmy, proves: 'dmy' } : mdy && { ...mdy, proves: 'mdy' };
  return { ...(preferred === 'mdy' ? mdy : dmy), ambiguous: dmy.value !== mdy.value };
}

function dayOf(written: string, month: number, day: number): DateReading | undefined {
  const shortYear = written.length <= 2;
  const year = Number(written) + (shortYear ? (Number(written) < 50 ? 2000 : 1900) : 0);
  const value = daysOf(year, month, day);
  return Number.isNaN(value) ? undefined : { value, shortYear };
}

/** NaN for a day that the calendar lacks. */
export function daysOf(year: number, month: number, day: number): number {
  const time = Date.UTC(year, month - 1, day);
  const real = year >= 100 && month >= 1 && month <= 12 && day >= 1 && (day <= 28 || time < Date.UTC(year, month, 1));
  return real ? time / DAY_MS : Number.NaN;
}

/** Milliseconds from midnight UTC. */
function fractionOf([, hours, minutes, seconds = '0', half, sign, zoneHours = '0', zoneMinutes = '0']: string[]) {
  if (Number(hours) > (half ? 12 : 24) || Number(minutes) > 59) return undefined;
  const hour = half ? (Number(hours) % 12) + (half === 'pm' ? 12 : 0) : Number(hours);
  const zone = (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes));
  return (hour * 60 + Number(minutes) - zone) * 60_000 + Math.round(Number(seconds.replace(',', '.')) * 1000);
}

/** ISO 8601, without the time at midnight. */
export function dateText(days: number): string {
  return new Date(Math.round(days * DAY_MS)).toISOString().replace(/T00:00:00\.000Z$|\.000(?=Z$)/, '');
}

/** Of a number such as 20250403. NaN for one that is no date. */
export const compactDays = (value: number): number =>
  Number.isInteger(value) && value < 1e8
    ? daysOf(Math.floor(value / 10_000), Math.floor(value / 100) % 100, value % 100)
    : Number.NaN;

// MySQL's binary rows, as the text that an export would hold.
import mysql, { type FieldPacket } from 'mysql2';
import type { SqlColumn, SqlRow } from './driver.ts';

const { Types, Charsets } = mysql;
const ZEROFILL = 64;
/** A column's length is given for the connection's utf8mb4. */
const CHARACTER_BYTES = 4;

const KINDS: [number[], SqlColumn['kind']][] = [
  [[Types.TINY, Types.SHORT, Types.INT24, Types.LONG, Types.LONGLONG, Types.YEAR, Types.BIT], 'integer'],
  [[Types.DECIMAL, Types.NEWDECIMAL], 'decimal'],
  [[Types.FLOAT, Types.DOUBLE], 'float'],
  [[Types.DATE, Types.NEWDATE], 'date'],
  [[Types.DATETIME, Types.TIMESTAMP, Types.TIME, Types.NULL], 'other'],
  [[Types.JSON, Types.GEOMETRY], 'unreadable'],
];

export function columnOf(field: FieldPacket): SqlColumn {
  const { name, columnType = -1, columnLength, characterSet, extendedFormat, extendedTypeName } = field;
  const kind = KINDS.find(([types]) => types.includes(columnType))?.[1];
  if (kind) return { name, kind };
  // MariaDB sends its own types as text.
  if (extendedTypeName) return { name, kind: extendedTypeName === 'uuid' ? 'uuid' : 'other' };
  if (extendedFormat === 'json') return { name, kind: 'unreadable' };
  if (characterSet !== Charsets.BINARY)
    return { name, kind: 'text', longest: columnLength && columnLength / CHARACTER_BYTES };
  // A bare NULL in a subquery becomes BINARY(0).
  return { name, kind: columnLength === 0 ? 'other' : 'unreadable' };
}

export function rowReader(fields: FieldPacket[]): (row: unknown[]) => SqlRow {
  const writers = fields.map(writerOf);
  return (row) => row.map((cell, place) => (cell === null ? null : writers[place](cell)));
}

function writerOf(field: FieldPacket): (cell: unknown) => string | null {
  const { columnType, columnLength = 0, flags } = field;
  const { kind } = columnOf(field);
  if (kind === 'unreadable') return () => null;
  if (columnType === Types.BIT) return (cell) => String(BigInt(`0x0${(cell as Buffer).toString('hex')}`));
  if (columnType === Types.FLOAT) return (cell) => singleText(Number(cell));
  if (kind === 'integer' && Number(flags) & ZEROFILL) return (cell) => String(cell).padStart(columnLength, '0');
  return String;
}

/** The fewest digits that give this float: 0.1, where the double that holds it is 0.10000000149. */
function singleText(value: number): string {
  for (let digits = 6; ; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value || digits === 9) return String(short);
  }
}

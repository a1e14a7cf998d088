import type { Table } from '../../table/table.ts';

/** Takes one column's cells. */
export interface CellSink {
  /** A trimmed cell of UTF-8 text, which some byte that is no part of a number follows. */
  bytes(row: number, bytes: Buffer, start: number, end: number): void;
  /** Any other cell. */
  value(row: number, value: unknown): void;
}

/** What the columns of a table share while it is read. */
export interface Sheet extends Pick<Table, 'name' | 'source' | 'lines'> {
  /** At least the number of rows. */
  capacity: number;
  /** Distinct texts so far, in all columns. */
  texts: number;
}

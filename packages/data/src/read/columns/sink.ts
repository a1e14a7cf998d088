import type { Source, Table } from '../../table/table.ts';
import type { NumberScanner } from '../cells/scanner.ts';

/** Named columns in any format. */
export interface Grid {
  source: Source;
  /** An empty name is a column that has none. */
  names: string[];
  /** Whether the first column is the unnamed index that data frames write. */
  indexed?: boolean;
  /** At least the number of rows. */
  capacity: number;
  warnings: string[];
  /** Gives every cell to its column's sink, if it has one, after noting its row's line. Returns the number of rows. */
  pour(sinks: (CellSink | undefined)[], lines: Int32Array): number | Promise<number>;
  /** The same for as many rows from `first` as there are `lines`, where the format can pass over the others cheaply. */
  pourFrom?(first: number, sinks: (CellSink | undefined)[], lines: Int32Array): Promise<number>;
}

/** Takes one column's cells. */
export interface CellSink {
  /** A trimmed cell of UTF-8 text, which some byte that is no part of a number follows. */
  bytes(row: number, bytes: Buffer, start: number, end: number): void;
  /** Where the column may hold numbers. After it has scanned a whole cell, `scanned` may take the place of `bytes`. */
  readonly scanner?: NumberScanner;
  /** False if it needs the cell's bytes after all. */
  scanned?(row: number, firstByte: number): boolean;
  /** Any other cell. */
  value(row: number, value: unknown): void;
}

/** The places of the columns that are read. A row costs nothing for the others, of which each row may bring new ones. */
export const placesRead = (sinks: (CellSink | undefined)[]): number[] =>
  [...sinks.keys()].filter((place) => sinks[place] !== undefined);

/** What the columns of a table share while it is read. */
export interface Sheet extends Pick<Table, 'name' | 'source' | 'lines'> {
  /** At least the number of rows. */
  capacity: number;
  /** Distinct texts so far, in all columns. */
  texts: number;
}

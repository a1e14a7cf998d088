// What PostgreSQL and MySQL each provide.
import type { Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import type { Address } from './url.ts';

export interface SqlColumn {
  name: string;
  /** `unreadable` is for bytes, JSON, arrays and the like, which have no form as one cell. */
  kind: 'integer' | 'decimal' | 'float' | 'text' | 'uuid' | 'date' | 'other' | 'unreadable';
  /** The most characters in a cell of text, where the database tells. */
  longest?: number;
}

/** Each cell as an export to CSV would write it. */
export type SqlRow = (string | null)[];

export interface Result {
  columns: SqlColumn[];
  rows: SqlRow[];
}

/** How to find a query's rows by their key. */
export interface Filter {
  /** The most keys that one statement takes. */
  most: number;
  /** A condition on the subquery `q`. It may let more rows through, and holds the keys only in `values`. */
  where(keys: string[][]): { sql: string; values: unknown[] };
}

/** One connection, which can only read, and runs one thing at a time. */
export interface Driver {
  connect(): Promise<void>;
  /** Also makes sure that the text is one query and nothing else. */
  describe(query: string): Promise<SqlColumn[]>;
  filter(query: string, key: SqlColumn[], ignoreCase: boolean): Promise<Filter>;
  select(sql: string, values: unknown[]): Promise<Result>;
  /** The rows of one snapshot, a few at a time, in the order of `key` if it has any columns. */
  stream(query: string, key: SqlColumn[]): AsyncIterator<SqlRow[]>;
  faultOf(error: unknown): Fault | undefined;
  end(): void;
}

/** `alphabet`: a parameter has a character that the database cannot hold. */
export type Fault = 'no-tls' | 'refused' | 'lost' | 'timeout' | 'alphabet' | 'query';

export interface Dial {
  address: Address;
  /** Not yet connected. The caller destroys it to give up at once, whatever the driver is waiting for. */
  socket: Socket;
  password?: string;
  tls?: ConnectionOptions;
  /** The server ends a statement after so long. */
  statementSeconds?: number;
  onLost(error: unknown): void;
}

/** The line ends keep a comment at the query's end from taking in the bracket. */
export const from = (query: string): string => `FROM (\n${query}\n) AS q`;

export const hasFractions = (columns: SqlColumn[]): boolean =>
  columns.some(({ kind }) => kind === 'decimal' || kind === 'float');

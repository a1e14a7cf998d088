/** One titled table of results. */
export interface Result {
  title: string;
  rows: Record<string, string | number>[];
}

/** Each file in suites/ exports one as its default, and is run by that file's name. */
export type Suite = () => AsyncIterable<Result>;

/** One titled table of results. */
export interface Result {
  title: string;
  rows: Record<string, string | number>[];
  /** An SVG file for docs/images, and its name there. */
  plot?: { name: string; svg: string };
}

/** Each file in suites/ exports one as its default, and is run by that file's name. */
export type Suite = () => AsyncIterable<Result>;

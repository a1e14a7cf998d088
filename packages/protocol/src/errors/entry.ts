export interface ErrorEntry {
  /** 2 for a wrong call or bad input, 1 for any other failure. */
  exit: 1 | 2;
  /** The status that a REST route answers with. By default 400 where `exit` is 2, else 500. */
  http?: number;
  /** What went wrong, with nothing from anyone's data, so that it may be told to others. */
  summary: string;
  remedy: string;
}

export const badInput = (summary: string, remedy: string, http?: number): ErrorEntry => ({
  exit: 2,
  http,
  summary,
  remedy,
});
export const failure = (summary: string, remedy: string, http?: number): ErrorEntry => ({
  exit: 1,
  http,
  summary,
  remedy,
});

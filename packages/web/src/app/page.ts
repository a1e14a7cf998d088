import type { Role } from '@colonnade/protocol/api';
import type { View } from '../markup/view.ts';
import type { Api } from './api.ts';

/** What a page gets for as long as it is shown. */
export interface Visit {
  role: Role;
  /** The job, model or dataset that the address names. */
  id: string;
  query: URLSearchParams;
  redraw(): void;
  /** Aborted when the user leaves the page. */
  signal: AbortSignal;
}

export type VisitTo<Answered> = Visit & { api: Api<Answered> };

/** Starts what the page needs, and returns the function that draws it. */
export type Page<Answered> = (visit: VisitTo<Answered>) => () => View;

/** IDs and names hold nothing that an address must escape. */
export const addressOf = (section: string, id: string): string => `#/${section}/${id}`;

import type { Caller, ResponseOf, Route } from '@colonnade/protocol/api';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type * as z from 'zod';

type Checked<R extends Route, Part extends 'params' | 'query' | 'headers' | 'body'> = z.output<R[Part]>;

export interface Call<R extends Route> {
  params: Checked<R, 'params'>;
  query: Checked<R, 'query'>;
  headers: Checked<R, 'headers'>;
  body: Checked<R, 'body'>;
  caller: Caller;
  /** The caller, as the audit log names it. */
  actor: string;
  request: FastifyRequest;
  reply: FastifyReply;
}

type Answer<R extends Route> = R['response'] extends z.ZodType ? ResponseOf<R> : unknown;

/** One handler for each route, so that none is left out. */
export type Handlers<Routes extends Record<string, Route>> = {
  [Name in keyof Routes]: (call: Call<Routes[Name]>) => Answer<Routes[Name]> | Promise<Answer<Routes[Name]>>;
};

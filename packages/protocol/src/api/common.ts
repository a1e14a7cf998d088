import * as z from 'zod';
import { Cause } from '../control/cause.ts';
import { Time } from '../control/job.ts';
import { Name } from '../job-spec.ts';
import { Role, type Route } from './route.ts';

/** An error as RFC 9457 problem details. */
export const Problem = Cause.extend({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  detail: z.string(),
  remedy: z.string(),
});
export type Problem = z.infer<typeof Problem>;

export const Caller = z.object({ name: Name, role: Role });
export type Caller = z.infer<typeof Caller>;

export const Token = Caller.extend({ createdAt: Time });
export type Token = z.infer<typeof Token>;

export const NewToken = Token.extend({ token: z.string().describe('Shown this once') });
export type NewToken = z.infer<typeof NewToken>;

export const ByName = z.object({ name: Name });

/** The routes that both services have. */
export const COMMON_ROUTES = {
  health: {
    method: 'GET',
    path: '/healthz',
    role: 'anyone',
    summary: 'Whether the process is alive',
    response: z.object({ status: z.literal('ok') }),
  },
  ready: {
    method: 'GET',
    path: '/readyz',
    role: 'anyone',
    summary: 'Whether the service can work. A party can once it is connected',
    response: z.object({ status: z.literal('ready') }),
  },
  metrics: { method: 'GET', path: '/metrics', role: 'read', summary: 'Prometheus metrics', produces: 'text/plain' },
  me: {
    method: 'GET',
    path: '/v1/me',
    role: 'read',
    summary: "The caller's token and role, and the kind of service",
    response: Caller.extend({ service: z.enum(['coordinator', 'party']) }),
  },
  listTokens: {
    method: 'GET',
    path: '/v1/tokens',
    role: 'admin',
    summary: 'List the API tokens',
    response: z.object({ tokens: z.array(Token) }),
  },
  createToken: {
    method: 'POST',
    path: '/v1/tokens',
    role: 'admin',
    summary: 'Make an API token',
    body: z.strictObject(Caller.shape),
    status: 201,
    response: NewToken,
  },
  revokeToken: {
    method: 'DELETE',
    path: '/v1/tokens/:name',
    role: 'admin',
    summary: 'Revoke an API token',
    params: ByName,
  },
} as const satisfies Record<string, Route>;

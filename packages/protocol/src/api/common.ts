import * as z from 'zod';
import { Cause } from '../control/cause.ts';
import { Time } from '../control/job.ts';
import { Name } from '../job-spec.ts';
import { Role, type Route, route } from './route.ts';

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
  health: route('GET /healthz', 'anyone', 'Whether the process is alive', {
    response: z.object({ status: z.literal('ok') }),
  }),
  ready: route('GET /readyz', 'anyone', 'Whether the service can work. A party can once it is connected', {
    response: z.object({ status: z.literal('ready') }),
  }),
  metrics: route('GET /metrics', 'read', 'Prometheus metrics', { produces: 'text/plain' }),
  me: route('GET /v1/me', 'read', "The caller's token and role, and the kind of service", {
    response: Caller.extend({ service: z.enum(['coordinator', 'party']) }),
  }),
  listTokens: route('GET /v1/tokens', 'admin', 'List the API tokens', {
    response: z.object({ tokens: z.array(Token) }),
  }),
  createToken: route('POST /v1/tokens', 'admin', 'Make an API token', {
    body: z.strictObject(Caller.shape),
    status: 201,
    response: NewToken,
  }),
  revokeToken: route('DELETE /v1/tokens/:name', 'admin', 'Revoke an API token', { params: ByName }),
} as const satisfies Record<string, Route>;

import * as z from 'zod';
import { Cause } from '../control/cause.ts';
import { Time } from '../control/job.ts';
import { Name } from '../job-spec.ts';
import { next, PageQuery, Role, type Route, route } from './route.ts';

/** An error as RFC 9457 problem details. */
export const Problem = Cause.extend({
  type: z.string(),
  title: z.string(),
  status: z.int(),
  detail: z.string(),
  remedy: z.string(),
});
export type Problem = z.infer<typeof Problem>;

export const Caller = z.object({
  name: Name,
  role: Role.describe('Only a party has the role `score`'),
  models: z
    .array(z.string().regex(/^[\w-]{1,64}$/, "must be a model's ID or an alias"))
    .min(1)
    .max(100)
    .optional()
    .describe('Under the role `score`, the model IDs and aliases that it may ask'),
  expiresAt: Time.optional().describe('From then on the token is refused'),
});
export type Caller = z.infer<typeof Caller>;

export const TokenRequest = z
  .strictObject({
    ...Caller.shape,
    expiresAt: z
      .union([z.iso.datetime({ offset: true }), z.iso.date()], 'must be like 2031-03-01 or 2031-03-01T12:00:00Z')
      .refine((time) => !(Date.parse(time) <= Date.now()), 'must be in the future')
      .optional()
      .describe('From then on the token is refused. A date alone means its start, in UTC'),
  })
  .refine(({ role, models }) => role !== 'score' || models, {
    path: ['models'],
    error: 'the role score, which only a party has, needs them',
  })
  .refine(({ role, models }) => role === 'score' || !models, {
    path: ['models'],
    error: 'only the role score takes them',
  });
export type TokenRequest = z.infer<typeof TokenRequest>;

export const Token = Caller.extend({
  createdAt: Time,
  expired: z.boolean().optional().describe('Given for a token that has `expiresAt`'),
});
export type Token = z.infer<typeof Token>;

export const NewToken = Token.extend({ token: z.string().describe('Shown this once') });
export type NewToken = z.infer<typeof NewToken>;

export const AuditEntry = z.object({
  number: z.int(),
  at: Time,
  actor: z
    .string()
    .describe(
      '`token:NAME`, `policy:RULE`, `party:NAME`, `coordinator`, `retention`, `workers`, `command-line` or `unknown-caller`',
    ),
  action: z.string().describe('Such as `job.approved` or `dataset.added`'),
  subject: z.string().describe('The job, model, dataset, party, token or route'),
  details: z.record(z.string(), z.unknown()),
  hash: z.string().describe('Of this entry and, through the one before, of all earlier ones'),
});
export type AuditEntry = z.infer<typeof AuditEntry>;

export const ExportQuery = z.strictObject({
  // Coercion would take an empty value for 0.
  after: z
    .preprocess((given) => (/^\d+$/.test(String(given)) ? Number(given) : given), z.int().min(0))
    .default(0)
    .describe('Leave out the entries up to this number'),
});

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
    forScoring: true,
    response: Caller.extend({ service: z.enum(['coordinator', 'party']) }),
  }),
  listTokens: route('GET /v1/tokens', 'admin', 'List the API tokens', {
    response: z.object({ tokens: z.array(Token) }),
  }),
  createToken: route('POST /v1/tokens', 'admin', 'Make an API token', {
    body: TokenRequest,
    status: 201,
    response: NewToken,
  }),
  revokeToken: route('DELETE /v1/tokens/:name', 'admin', 'Revoke an API token', { params: ByName }),
  audit: route('GET /v1/audit', 'read', 'Read the audit log, newest first', {
    query: PageQuery,
    response: z.object({ entries: z.array(AuditEntry), next }),
  }),
  exportAudit: route('GET /v1/audit/export', 'read', 'The audit log as JSON Lines, oldest first', {
    query: ExportQuery,
    produces: 'application/x-ndjson',
  }),
} as const satisfies Record<string, Route>;

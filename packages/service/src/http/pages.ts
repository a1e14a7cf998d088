import type { FastifyInstance } from 'fastify';

/** Static files by path, such as `/` and `/app.js`. Anyone may fetch them, so they must hold no data. */
export type Pages = Record<string, { type: string; body: string | Uint8Array }>;

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data:",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ');

export function servePages(app: FastifyInstance, pages: Pages): void {
  for (const [path, { type, body }] of Object.entries(pages)) {
    app.get(path, { schema: { hide: true } }, (_, reply) =>
      reply.type(type).header('content-security-policy', POLICY).send(body),
    );
  }
}

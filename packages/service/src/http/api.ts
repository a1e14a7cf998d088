import type { Server } from 'node:http';
import { type AddressInfo, isIP, type Socket } from 'node:net';
import { allows, type Caller, type Route } from '@colonnade/protocol/api';
import { ColonnadeError } from '@colonnade/protocol/errors';
import rateLimit from '@fastify/rate-limit';
import fastify, { type FastifyError, type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import { serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod';
import type { Refusals } from '../audit/refusals.ts';
import { parseAddress, type ServiceConfig } from '../folder/config.ts';
import type { Tokens } from '../folder/tokens.ts';
import type { Log } from '../log.ts';
import type { Metrics } from '../metrics.ts';
import { addressFinder } from '../network/addresses.ts';
import type { TlsPair } from '../tls/certificate.ts';
import { isLoopback } from '../tls/pin.ts';
import { describe, schemaOf, statusOf } from './description.ts';
import type { Call, Handlers } from './handlers.ts';
import { type Pages, servePages } from './pages.ts';
import { codedError, sendProblem } from './problem.ts';

/** A connection may be idle this long, and a request, such as an upload, may take an hour to arrive. */
const IDLE_SECONDS = 120;
const REQUEST_MS = 3_600_000;
/** How long requests in flight have to finish at shutdown. */
const DRAIN_MS = 3000;

/** The statuses that go into the audit log. */
const REFUSALS = [401, 403, 429];

const HEADERS = { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff', 'referrer-policy': 'no-referrer' };

interface ApiOptions {
  title: string;
  config: ServiceConfig & { plainHttp?: boolean };
  tls?: TlsPair;
  /** Refuses any Host header but its own, so that no site can reach it by pointing a name at loopback. */
  ownHostOnly?: boolean;
  tokens: Pick<Tokens, 'callerOf'> & Partial<Pick<Tokens, 'ownerOf'>>;
  log: Log;
  metrics: Metrics;
  pages?: Pages;
  refusals?: Refusals;
  /** Awaited before a request that may have deleted or replaced something is answered. */
  settle?(): Promise<void>;
}

type RateLimit = ReturnType<FastifyInstance['createRateLimit']>;

const NOBODY: Caller = { name: 'nobody', role: 'read' };

const actorOf = ({ name }: Caller) => `token:${name}`;

/** A REST API: tokens, limits, problem details, request logs and its own description. */
export class Api {
  readonly #app: FastifyInstance;
  readonly #callers = new WeakMap<FastifyRequest, Caller>();
  readonly #errors = new WeakMap<FastifyRequest, ColonnadeError>();
  /** Node's own list lacks those that have become WebSockets, or are still in their TLS handshake. */
  readonly #sockets = new Set<Socket>();
  readonly #addressOf: ReturnType<typeof addressFinder>;
  #refusing = false;

  constructor(private readonly options: ApiOptions) {
    const { config, tls } = options;
    if (!tls && !config.plainHttp && !isLoopback(parseAddress(config.listen).host)) {
      throw new ColonnadeError('TLS_REQUIRED', `The API would speak plain HTTP on ${config.listen}.`);
    }
    this.#addressOf = addressFinder(config.trustedProxies);
    const refuse = (error: FastifyError, request: FastifyRequest, reply: FastifyReply) => {
      const coded = codedError(error, config.maxBodyBytes);
      this.#errors.set(request, coded);
      sendProblem(reply, coded);
      if (REFUSALS.includes(reply.statusCode)) this.#refused(request, coded);
      return reply;
    };
    this.#app = fastify({
      https: tls ?? null,
      bodyLimit: config.maxBodyBytes,
      connectionTimeout: Math.ceil((config.connectionIdleSeconds ?? IDLE_SECONDS) * 1000),
      requestTimeout: REQUEST_MS,
      exposeHeadRoutes: false,
      return503OnClosing: false,
      frameworkErrors: refuse,
    });
    this.#app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler);
    this.#app.setErrorHandler(refuse);
    this.#app.setNotFoundHandler((_, reply) => sendProblem(reply, new ColonnadeError('NO_SUCH_ROUTE')));
    this.#app.addHook('onRequest', (request, reply, done) => {
      reply.headers(HEADERS);
      if (options.ownHostOnly && !isOwnHost(request)) done(new ColonnadeError('WRONG_HOST'));
      // Fastify would read and parse the body, with no token, before it called that handler.
      else done(request.is404 ? new ColonnadeError('NO_SUCH_ROUTE') : undefined);
    });
    this.#app.addHook('onResponse', (request, reply, done) => {
      this.#record(request, reply);
      done();
    });
    parseAllAsJson(this.#app);
    this.server.on('connection', (socket) => {
      this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)));
    });
  }

  get server(): Server {
    return this.#app.server;
  }

  /** Starts to listen, and returns the API's URL. */
  async serve<Routes extends Record<string, Route>>(routes: Routes, handlers: Handlers<Routes>): Promise<string> {
    const { title, config, pages = {} } = this.options;
    const app = this.#app;
    await app.register(rateLimit, { global: false });
    await describe(app, title, routes);
    servePages(app, pages);
    const limit = app.createRateLimit({
      max: config.maxRequestsPerMinute,
      timeWindow: 60_000,
      keyGenerator: (request) => this.#callers.get(request)?.name ?? this.#addressOf(request.raw),
    });
    for (const name in routes) {
      app.register(async (scope) => this.#add(scope, name, routes[name], handlers[name], limit));
    }
    await app.ready();
    return this.#listen();
  }

  /** From now on no handler is called, so that nothing is acknowledged that a service on its way down would not do. */
  refuseRequests(): void {
    this.#refusing = true;
  }

  async close(): Promise<void> {
    const impatience = setTimeout(() => {
      for (const socket of this.#sockets) socket.destroy();
    }, DRAIN_MS);
    const tidying = setInterval(() => this.server.closeIdleConnections(), 50);
    await this.#app.close();
    clearTimeout(impatience);
    clearInterval(tidying);
  }

  #add<R extends Route>(
    scope: FastifyInstance,
    name: string,
    route: R,
    handler: (call: Call<R>) => unknown,
    limit: RateLimit,
  ): void {
    if (route.upload) leaveBodyUnread(scope);
    scope.route({
      method: route.method,
      url: route.path,
      schema: schemaOf(name, route),
      // Before the body is read, so that a stranger's is never parsed.
      onRequest: route.role === 'anyone' ? [] : this.#guard(route, limit),
      handler: async (request, reply) => {
        if (this.#refusing) throw new ColonnadeError('SHUTTING_DOWN');
        const { params, query, headers, body } = request;
        const caller = this.#callers.get(request) ?? NOBODY;
        reply.code(statusOf(route));
        // Fastify has checked these against the schemas that give `Call` its types.
        const call = { params, query, headers, body, caller, actor: actorOf(caller), request, reply } as Call<R>;
        const answer = await whileCallerWaits(reply, () => handler(call));
        if (route.method !== 'GET' && route.method !== 'POST') await this.options.settle?.();
        return reply.sent ? reply : reply.send(answer);
      },
    });
  }

  #guard(route: Route, limit: RateLimit) {
    const { tokens } = this.options;
    return async (request: FastifyRequest, reply: FastifyReply): Promise<void> => {
      const caller = tokens.callerOf(request.headers.authorization);
      if (caller) this.#callers.set(request, caller);
      const usage = await limit(request);
      if (!usage.isAllowed && usage.isExceeded) {
        reply.header('retry-after', usage.ttlInSeconds);
        throw new ColonnadeError('RATE_LIMITED', `The caller has made over ${usage.max} requests in a minute.`);
      }
      if (!caller) {
        const owner = tokens.ownerOf?.(request.headers.authorization);
        if (!owner) throw new ColonnadeError('UNAUTHENTICATED');
        this.#callers.set(request, owner);
        throw new ColonnadeError('TOKEN_EXPIRED', `The token ${owner.name} expired at ${owner.expiresAt}.`);
      }
      if (allows(caller.role, route)) return;
      const reason = `This needs the role ${route.role}, and the token has the role ${caller.role}.`;
      throw new ColonnadeError('FORBIDDEN', reason);
    };
  }

  #refused(request: FastifyRequest, { code }: ColonnadeError): void {
    const caller = this.#callers.get(request);
    this.options.refusals?.count({
      action: 'request.refused',
      actor: caller && actorOf(caller),
      subject: `${request.method} ${request.routeOptions.url ?? 'unknown'}`,
      address: this.#addressOf(request.raw),
      code,
    });
  }

  /** Logs the route's pattern and never the URL, whose query may hold a label's value. */
  #record(request: FastifyRequest, { statusCode: status, elapsedTime }: FastifyReply): void {
    const { method } = request;
    const route = request.routeOptions.url ?? 'unknown';
    const error = this.#errors.get(request);
    this.options.metrics.request({ method, route, status }, elapsedTime / 1000);
    const routine = route === '/readyz' || (status < 400 && (method === 'GET' || route.endsWith('/predictions')));
    const level = routine ? 'debug' : status === 500 ? 'error' : 'info';
    const token = this.#callers.get(request)?.name;
    this.options.log[level]({ method, route, status, ms: Math.round(elapsedTime), token, error }, 'request');
  }

  async #listen(): Promise<string> {
    const { config, tls } = this.options;
    const { host, port } = parseAddress(config.listen);
    try {
      // Given `localhost`, Fastify would open a second server, to which no party could connect.
      await this.#app.listen({ host: host === 'localhost' ? '127.0.0.1' : host, port });
    } catch (error) {
      throw new ColonnadeError('CANNOT_LISTEN', `Cannot listen on ${config.listen} (${Object(error).code}).`);
    }
    const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host;
    const bound = (this.server.address() as AddressInfo).port;
    return `${tls ? 'https' : 'http'}://${isIP(reachable) === 6 ? `[${reachable}]` : reachable}:${bound}`;
  }
}

/** A caller that has sent its whole request is not idle, however long the answer takes. */
async function whileCallerWaits({ raw }: FastifyReply, work: () => unknown): Promise<unknown> {
  // With a listener here, Node leaves it to that whether a silent connection ends.
  const onSilence = () => raw.req.complete || raw.destroy();
  raw.on('timeout', onSilence);
  try {
    return await work();
  } finally {
    raw.off('timeout', onSilence);
  }
}

function isOwnHost({ host, socket }: FastifyRequest): boolean {
  return [socket.localAddress, 'localhost'].some((name) => host === `${name}:${socket.localPort}`);
}

/** Whatever type it claims, since `curl -d` claims a form. An empty body is no body. */
function parseAllAsJson(app: FastifyInstance): void {
  const parse = app.getDefaultJsonParser('error', 'error');
  app.removeAllContentTypeParsers();
  app.addContentTypeParser<string>('*', { parseAs: 'string' }, (request, text, done) => {
    if (text === '') done(null, undefined);
    else parse(request, text, done);
  });
}

function leaveBodyUnread(scope: FastifyInstance): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser('*', (_request, _body, done) => done(null));
}

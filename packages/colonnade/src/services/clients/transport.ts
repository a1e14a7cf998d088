import { type Agent, request as httpRequest, type IncomingMessage } from 'node:http';
import { request as httpsRequest } from 'node:https';
import type { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { ColonnadeError, errorOf } from '@colonnade/protocol';
import { Problem, pathOf, type ResponseOf, type Route } from '@colonnade/protocol/api';
import { agentFor, proxyFor } from '@colonnade/service/network';
import { isCertificateFault, isLoopback, pinned, vouchedFor } from '@colonnade/service/pin';

export interface ClientOptions {
  /** Such as `https://127.0.0.1:7400`. Plain HTTP is refused anywhere but on loopback. */
  url: string;
  token: string;
  /** The contents of the service's cert.pem, to accept no other. Without it, the system's authorities are trusted. */
  certificate?: string;
  /** In place of `certificate`: an authority's, in PEM, to accept any that it has issued for the URL's host. */
  authority?: string;
  /** A proxy's URL, such as `http://user:password@proxy:3128`, or `none`. By default HTTPS_PROXY and NO_PROXY decide. */
  proxy?: string;
  /** How long the service may say nothing before a call fails. By default 180. Keep it above `scoringWaitSeconds`. */
  timeoutSeconds?: number;
}

interface Request {
  params?: Record<string, string>;
  query?: object;
  headers?: Record<string, string>;
  body?: unknown;
  upload?: Readable;
  signal?: AbortSignal;
  timeoutSeconds?: number;
}

export function checkedUrl(url: string): string {
  if (URL.canParse(url) && /^https?:\/\//.test(url)) return url;
  throw new ColonnadeError('BAD_OPTION', `${url} is not an http or https URL.`);
}

export function checkedToken(token: string): string {
  if (/^\s*[!-~]+\s*$/.test(token ?? '')) return token;
  throw new ColonnadeError('UNAUTHENTICATED', 'The API token is malformed.');
}

/** Calls the routes of one service, and turns every failure into a `ColonnadeError`. */
export class Transport {
  readonly #base: URL;
  readonly #agent: Agent;

  constructor(private readonly options: ClientOptions) {
    const { url, token, certificate, authority, timeoutSeconds } = options;
    this.#base = new URL(checkedUrl(url));
    checkedToken(token);
    const secure = this.#base.protocol === 'https:';
    const proxy = proxyFor(this.#base, { proxy: options.proxy });
    if (!secure && ![url, proxy?.origin ?? url].every((hop) => isLoopback(new URL(hop).hostname))) {
      throw new ColonnadeError('TLS_REQUIRED', `The token would travel to ${url} in the clear.`, {
        remedy: 'Use https.',
      });
    }
    if (certificate !== undefined && authority !== undefined) {
      throw new ColonnadeError('BAD_OPTION', 'Give a certificate to pin or an authority, not both.');
    }
    const tls = certificate !== undefined ? pinned(certificate) : authority !== undefined && vouchedFor(authority);
    this.#agent = agentFor(this.#base, { keepAlive: true, ...tls }, proxy, timeoutSeconds || undefined);
  }

  async json<R extends Route>(route: R, request: Request = {}): Promise<ResponseOf<R>> {
    const body = await this.text(route, request);
    return (route.response && this.parse(body)) as ResponseOf<R>;
  }

  /** The service checked the object against its schema, and a newer one may add to it. */
  parse<T>(json: string, status?: number): T {
    try {
      if (json.startsWith('{')) return JSON.parse(json);
    } catch {
      // It is refused below.
    }
    throw this.#stranger(status);
  }

  async text(route: Route, request: Request = {}): Promise<string> {
    return this.#read(await this.open(route, request));
  }

  /** The answer, once its status has shown that it is no error. */
  async open(route: Route, request: Request): Promise<IncomingMessage> {
    const response = await this.#send(route, request);
    if ((response.statusCode ?? 500) < 300) return response;
    const body = await this.#read(response);
    request.upload?.destroy();
    const problem =
      response.headers['content-type']?.includes('problem+json') &&
      Problem.safeParse(this.parse(body, response.statusCode)).data;
    throw problem ? errorOf({ ...problem, reason: problem.detail }) : this.#stranger(response.statusCode);
  }

  unreachable(error: unknown): ColonnadeError {
    if (error instanceof ColonnadeError) return error;
    const { code, name } = Object(error);
    if (name === 'AbortError') return new ColonnadeError('CANCELLED', 'The call was aborted.');
    if (!isCertificateFault(error))
      return new ColonnadeError('UNREACHABLE', `${this.#base.origin} did not answer (${code}).`);
    if (this.options.certificate) return new ColonnadeError('WRONG_CERTIFICATE');
    if (this.options.authority) {
      const reason = `The certificate of ${this.#base.origin} is not accepted (${code}).`;
      return new ColonnadeError('UNTRUSTED_CERTIFICATE', reason);
    }
    return new ColonnadeError('WRONG_CERTIFICATE', `No known authority vouches for ${this.#base.origin} (${code}).`, {
      remedy: "Pin the service's cert.pem, with --cert or the client's `certificate`, or give its --authority.",
    });
  }

  #send(route: Route, request: Request): Promise<IncomingMessage> {
    const { body, upload, signal, timeoutSeconds = this.options.timeoutSeconds ?? 180 } = request;
    const json = body === undefined ? undefined : JSON.stringify(body);
    const headers = {
      authorization: `Bearer ${this.options.token.trim()}`,
      ...((json || upload) && { 'content-type': upload ? 'application/octet-stream' : 'application/json' }),
      ...request.headers,
    };
    const send = this.#base.protocol === 'https:' ? httpsRequest : httpRequest;
    return new Promise((resolve, reject) => {
      let answered = false;
      const outgoing = send(this.#urlOf(route, request), { method: route.method, headers, agent: this.#agent, signal });
      outgoing.setTimeout(timeoutSeconds * 1000, () => outgoing.destroy(this.#silent(timeoutSeconds)));
      outgoing.on('response', (response) => {
        answered = true;
        // A refused upload is left half sent, so its connection cannot serve again.
        response.on('close', () => outgoing.writableEnded || outgoing.destroy());
        resolve(response);
      });
      outgoing.on('error', (error: NodeJS.ErrnoException) => {
        // A connection that was kept alive may have been closed since, as by a restart.
        const stale = outgoing.reusedSocket && !answered && (error.code === 'ECONNRESET' || error.code === 'EPIPE');
        upload?.destroy();
        if (stale && !upload) resolve(this.#send(route, request));
        else reject(this.unreachable(error));
      });
      if (!upload) outgoing.end(json);
      upload?.on('error', (error) => outgoing.destroy(ColonnadeError.from(error))).pipe(outgoing);
    });
  }

  #urlOf(route: Route, { params, query = {} }: Request): URL {
    const url = new URL(this.#base.pathname.replace(/\/$/, '') + pathOf(route, params), this.#base);
    for (const [key, value] of Object.entries(query)) {
      // A list always repeats its parameter, since a lone value would be split at its commas.
      const items = Array.isArray(value) ? [...value, ''] : value === undefined ? [] : [value];
      for (const item of items) url.searchParams.append(key, String(item));
    }
    return url;
  }

  #read(response: IncomingMessage): Promise<string> {
    return text(response).catch((error) => Promise.reject(this.unreachable(error)));
  }

  #silent(seconds: number): ColonnadeError {
    return new ColonnadeError('UNREACHABLE', `${this.#base.origin} said nothing for ${seconds} s (ETIMEDOUT).`, {
      remedy: "Check that it is running. If the call needs longer, raise the client's timeoutSeconds.",
    });
  }

  #stranger(status = 200): ColonnadeError {
    return new ColonnadeError('UNREACHABLE', `${this.#base.origin} answered ${status}, and not as Colonnade does.`);
  }
}

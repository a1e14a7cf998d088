import type { Explanation } from '@colonnade/protocol';
import type { COORDINATOR_ROUTES, PARTY_ROUTES, Problem, ResponseOf, Route } from '@colonnade/protocol/api';

/** A request that gets no answer in this long has failed. */
const PATIENCE_MS = 30_000;

const UNREACHABLE = {
  code: 'UNREACHABLE',
  reason: 'The service is not answering.',
  remedy: 'Check your connection, and that the service is running.',
};

/** Why a request failed. With no status, no answer came. */
export class Refusal extends Error {
  constructor(
    readonly explanation: Explanation,
    readonly status?: number,
  ) {
    super(explanation.reason);
  }

  static from(error: unknown): Refusal {
    return error instanceof Refusal ? error : new Refusal(UNREACHABLE);
  }

  /** Whether asking again could not help. */
  get final(): boolean {
    return this.status !== undefined && this.status < 500 && this.status !== 429;
  }
}

interface Request {
  /** Fills the path's one parameter. */
  id?: string;
  query?: Record<string, string | undefined>;
  body?: unknown;
  headers?: Record<string, string>;
  signal?: AbortSignal;
}

type Line<R extends Route> = `${R['method']} ${R['path']}`;

/** Each route's answer by `METHOD /path`. Only the tables' types are used, which keeps zod out of the browser. */
type Answers<Routes extends Record<string, Route>> = {
  [Name in keyof Routes as Line<Routes[Name]>]: ResponseOf<Routes[Name]>;
};

export type CoordinatorAnswers = Answers<typeof COORDINATOR_ROUTES>;
export type PartyAnswers = Answers<typeof PARTY_ROUTES>;

/** The service that served the page. The token travels in a header, and never in a URL. */
export class Api<Answered> {
  constructor(
    private readonly token: string,
    private readonly onUnauthenticated: () => void = () => {},
  ) {}

  async call<L extends keyof Answered & string>(line: L, request: Request = {}): Promise<Answered[L]> {
    const response = await this.open(line, { ...request, signal: AbortSignal.timeout(PATIENCE_MS) });
    return response.json();
  }

  async open(
    line: keyof Answered & string,
    { id = '', query = {}, body, headers, signal }: Request,
  ): Promise<Response> {
    const [method, path] = line.split(' ');
    // Relative, so that the page also works under a proxy's prefix.
    const url = new URL(`.${path.replace(/:\w+/, encodeURIComponent(id))}`, location.href);
    for (const [name, value] of Object.entries(query)) if (value) url.searchParams.set(name, value);
    const response = await fetch(url, {
      method,
      signal,
      headers: { ...headers, authorization: `Bearer ${this.token}`, 'content-type': 'application/json' },
      body: method === 'GET' ? undefined : JSON.stringify(body ?? {}),
    });
    if (response.ok) return response;
    if (response.status === 401) this.onUnauthenticated();
    const { code, detail, remedy, party }: Problem = await response.json();
    throw code ? new Refusal({ code, reason: detail, remedy, party }, response.status) : new Refusal(UNREACHABLE);
  }
}

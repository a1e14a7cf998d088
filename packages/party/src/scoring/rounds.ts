// The exchange behind online scoring. One message and one masked sum answer all the requests that were waiting.
import type { Aggregator, SealedLink } from '@colonnade/privacy';
import {
  ColonnadeError,
  type ErrorCode,
  errorOf,
  MAX_ROUND_REQUESTS,
  MAX_SCORED_IDS,
  type Message,
} from '@colonnade/protocol';
import type { DataVersion } from '@colonnade/protocol/api';
import { type RowScore, summandOf } from './row-scores.ts';
import { type Found, type ScoreSource, shiftedFor } from './source.ts';

/** What a partner says of each request, in its own place of the sum. */
const VERDICT = { answered: 0, refused: 1, shifted: 2, failed: 3 };

interface Line {
  link: SealedLink;
  aggregator: Aggregator;
  holder: number;
  outputs: number;
}

interface Request {
  ids: string[];
  rows: RowScore[];
  resolve(total: Total): void;
  reject(error: unknown): void;
}

interface Total {
  /** The request's, in its session. */
  number: number;
  /** Output-major, with NaN for an ID that some partner voided. */
  scores: Float64Array;
  /** The partners whose data has shifted. */
  shifted: string[];
}

/** The label holder's side. */
export class Asker {
  readonly #waiting: Request[] = [];
  /** The requests in rounds that have not been answered. */
  #underWay = 0;
  #asked = 0;
  #due: NodeJS.Immediate | undefined;

  constructor(private readonly line: Line) {}

  ask(ids: string[], rows: RowScore[]): Promise<Total> {
    return new Promise((resolve, reject) => {
      this.#waiting.push({ ids, rows, resolve, reject });
      this.#due ??= setImmediate(() => {
        this.#due = undefined;
        this.#send();
      });
    });
  }

  /** A round costs far more than a request in it, so the next waits until it is as large as all that is under way. */
  #send(): void {
    if (this.#waiting.length < Math.max(1, this.#underWay)) return;
    const requests = this.#take();
    this.#underWay += requests.length;
    const answered = () => {
      this.#underWay -= requests.length;
      this.#send();
    };
    this.#round(requests).then(answered, (error) => {
      for (const { reject } of requests) reject(error);
      answered();
    });
  }

  #take(): Request[] {
    let ids = 0;
    const over = this.#waiting.findIndex((request, k) => {
      ids += request.ids.length;
      return ids > MAX_SCORED_IDS || k === MAX_ROUND_REQUESTS;
    });
    return this.#waiting.splice(0, over < 0 ? this.#waiting.length : over);
  }

  async #round(requests: Request[]): Promise<void> {
    const { link, aggregator, outputs } = this.line;
    const { parties } = link;
    const ids = requests.flatMap((request) => request.ids);
    const first = this.#asked + 1;
    this.#asked += requests.length;
    // Sums pair up by their order, so the partners must never hear of a round that was not asked here.
    const total = aggregator.ask('job', {
      values: new Float64Array(requests.length * parties.length),
      wide: summandOf(
        requests.flatMap(({ rows }) => rows),
        outputs,
      ),
      mayVoid: true,
    });
    link.broadcast('scoring.request', { ids, counts: requests.map((request) => request.ids.length) });
    link.flush();
    const { values, wide } = await total;
    const verdicts = requests.map((_, k) => values.subarray(k * parties.length, (k + 1) * parties.length));
    const faults = await Promise.all(
      parties.map(
        (_, from) => verdicts.some((own) => own[from] === VERDICT.failed) && link.receive(from, 'scoring.fault'),
      ),
    );
    let start = 0;
    for (const [k, request] of requests.entries()) {
      const [own, count] = [verdicts[k], request.ids.length];
      const [refuser, failed] = [own.indexOf(VERDICT.refused), own.indexOf(VERDICT.failed)];
      const fault = faults[failed];
      if (refuser >= 0) request.reject(new ColonnadeError('QUOTA_EXCEEDED', undefined, { party: parties[refuser] }));
      else if (fault) request.reject(errorOf({ code: fault.code, party: parties[failed] }));
      else {
        const scores = new Float64Array(outputs * count);
        for (let at = 0; at < scores.length; at++) {
          scores[at] = wide[Math.floor(at / count) * ids.length + start + (at % count)];
        }
        request.resolve({ number: first + k, scores, shifted: parties.filter((_, p) => own[p] === VERDICT.shifted) });
      }
      start += count;
    }
  }
}

/** One request, as a partner saw it. */
export interface Asked {
  outcome: 'answered' | 'refused' | 'failed';
  ids: number;
  /** The name that the label holder gave it. */
  session: string;
  number: number;
  version?: DataVersion;
  /** Why it failed. */
  code?: ErrorCode;
}

export interface Partner {
  source(): ScoreSource;
  /** Asked before it looks up this many IDs. */
  admit?(count: number): boolean;
  /** Told before the answer leaves. */
  note?(asked: Asked): void;
}

/** A partner's side. A missing ID, a refusal or a fault voids the sum, so that the holder cannot read the others' parts. */
export class Answerer {
  #asked = 0;
  #last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly line: Line,
    private readonly session: string,
    private readonly partner: Partner,
  ) {}

  answer({ ids, counts }: Message<'scoring.request'>): void {
    if (counts.reduce((sum, count) => sum + count, 0) !== ids.length) {
      throw new ColonnadeError('BAD_FRAME', "A round's requests do not add up to its IDs.");
    }
    const admitted = counts.map((count) => this.partner.admit?.(count) ?? true);
    const wanted = counts.flatMap((count, k) => new Array<boolean>(count).fill(admitted[k]));
    const source = this.partner.source();
    const lookup = admitted.includes(true) ? source.find(ids.filter((_, i) => wanted[i])) : undefined;
    const outcome = lookup?.catch((error) => ColonnadeError.from(error));
    // Look-ups overlap, but sums must go in the order of their rounds.
    this.#last = this.#last
      .then(async () => this.#give(counts, admitted, source.version, await outcome))
      .catch((error) => this.line.link.close(error));
  }

  #give(counts: number[], admitted: boolean[], version?: DataVersion, outcome?: Found | ColonnadeError): void {
    const { link, aggregator, holder, outputs } = this.line;
    const [error, found] = outcome instanceof ColonnadeError ? [outcome, undefined] : [undefined, outcome];
    const values = new Float64Array(counts.length * link.parties.length);
    let next = 0;
    const rows = counts.flatMap((ids, k) => {
      const own = admitted[k] && found ? found.rows.slice(next, next + ids) : undefined;
      const state = own ? 'answered' : admitted[k] ? 'failed' : 'refused';
      next += own?.length ?? 0;
      const shifted = own && found && shiftedFor(found, own).length > 0;
      values[k * link.parties.length + link.self] = VERDICT[shifted ? 'shifted' : state];
      this.partner.note?.({
        outcome: state,
        ids,
        session: this.session,
        number: ++this.#asked,
        version,
        code: state === 'failed' ? error?.code : undefined,
      });
      return own ?? new Array<undefined>(ids).fill(undefined);
    });
    if (error) link.send(holder, 'scoring.fault', { code: error.code });
    aggregator.give('job', holder, { values, wide: summandOf(rows, outputs), mayVoid: true });
    link.flush();
  }
}

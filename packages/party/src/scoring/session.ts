import { randomBytes } from 'node:crypto';
import { extremeWarnings, hasOffset, type Model, overflowOf, type Prediction, predictions } from '@colonnade/data';
import { createAggregator, SealedLink, type Session } from '@colonnade/privacy';
import { ColonnadeError, type ErrorCode } from '@colonnade/protocol';
import { confirmParts } from './parts.ts';
import { fromTotal } from './range.ts';
import { Answerer, Asker, type Partner } from './rounds.ts';
import { fitsSum, type RowScore } from './row-scores.ts';

interface ScoringInput extends Partner {
  session: Session;
  model: Model;
  ignoreCase?: boolean;
}

/** The label holder's own side of a request: its IDs as they are matched and as they were written, and its scores. */
interface OwnRows {
  ids: string[];
  written: string[];
  rows: (RowScore | undefined)[];
}

export interface Unscored {
  id: string;
  error: { code: ErrorCode; reason: string };
}

interface Joint {
  predictions: (Prediction | Unscored)[];
  /** The partners whose data has shifted. */
  shifted: string[];
  /** Where the partners were asked: the session's name, and the request's number in it. */
  session?: string;
  number?: number;
}

const VOIDED = { code: 'ID_NOT_SHARED', reason: 'A partner does not hold this ID, or cannot score its row.' } as const;

/** One party's side of online scoring. A request crosses no thread. */
export class ScoringSession {
  /** Rejects with the cause when the session ends. */
  readonly closed: Promise<never>;
  readonly #link: SealedLink;
  readonly #open: Promise<{ asker?: Asker; name: string }>;

  constructor(
    private readonly input: ScoringInput,
    host: { send(packet: Uint8Array): void },
  ) {
    this.#link = new SealedLink(input.session, (packet) => host.send(packet));
    this.closed = this.#link.closed;
    this.#open = this.#start().catch((thrown) => {
      this.#link.close(ColonnadeError.from(thrown).at(input.session.name));
      return this.closed;
    });
    // The cause reaches the owner through `closed`, whether or not a request waits.
    this.#open.catch(() => {});
  }

  deliver(packet: Uint8Array): void {
    this.#link.deliver(packet);
  }

  /** At the label holder. Partners hear only of the IDs that it can score itself. With no IDs, it tests that they could answer. */
  async score({ ids, written, rows }: OwnRows): Promise<Joint> {
    const { model } = this.input;
    const { asker, name } = await this.#open;
    if (!asker) throw new ColonnadeError('BAD_OPTION', 'Only the label holder gets scores.');
    const isHeld = (_: string, i: number) => fitsSum(rows[i]);
    const [held, own] = [ids.filter(isHeld), rows.filter(fitsSum)];
    const total = held.length > 0 || ids.length === 0 ? await asker.ask(held, own) : undefined;
    const scores = fromTotal(model, total?.scores ?? new Float64Array());
    const reasons = model.points?.means && Float64Array.from(own.flatMap((row) => [...(row.reasons ?? [])]));
    const scored = predictions(model, written.filter(isHeld), scores, reasons);
    let next = 0;
    const answers = written.map((id, i) => {
      const row = rows[i];
      if (!fitsSum(row)) return { id, error: this.#ownFault(rows[i]) };
      const place = next++;
      if (Number.isNaN(scores[place])) return { id, error: VOIDED };
      const cell = row.extreme ?? (Math.abs(scores[place]) > overflowOf(model) && "a partner's column");
      if (cell) [scored[place].warning] = extremeWarnings([cell], 'predicted');
      return scored[place];
    });
    return {
      predictions: answers,
      shifted: total?.shifted ?? [],
      session: total && name,
      number: total?.number,
    };
  }

  close(cause?: unknown): void {
    this.#link.close(cause);
  }

  async #start(): Promise<{ asker?: Asker; name: string }> {
    const link = this.#link;
    const { model, ignoreCase } = this.input;
    const own = { idIgnoreCase: ignoreCase, session: randomBytes(8).toString('hex') };
    const { holder, parts } = await confirmParts(link, model, own);
    const name = parts[holder].session ?? '';
    const line = { link, aggregator: createAggregator(link), holder, outputs: model.weights.length };
    const answerer = new Answerer(line, name, this.input);
    link.listen('scoring.request', (round, from) => {
      if (from === holder) return answerer.answer(round);
      throw new ColonnadeError('BAD_FRAME', `${link.parties[from]} asked for scores, but holds no labels.`);
    });
    return { asker: holder === link.self ? new Asker(line) : undefined, name };
  }

  #ownFault(row?: RowScore): Unscored['error'] {
    const { name } = this.input.session;
    if (!row) return { code: 'ID_NOT_SHARED', reason: `${name} does not hold this ID.` };
    if (row.fault) return { code: row.fault.code, reason: row.fault.reason };
    if (hasOffset(this.input.model.label ?? {}) && Number.isNaN(row.scores[0])) {
      const reason = `This ID's offset or exposure at ${name} is missing, or the exposure is not above zero.`;
      return { code: 'OFFSET_INVALID', reason };
    }
    return { code: 'SUM_OVERFLOW', reason: `A value in this ID's row at ${name} makes its score too large.` };
  }
}

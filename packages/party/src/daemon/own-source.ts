import { idOptionsFor } from '@colonnade/data';
import { ColonnadeError, ERRORS } from '@colonnade/protocol';
import type { DataCheck, Row } from '@colonnade/protocol/api';
import { hashOf } from '@colonnade/service/folder';
import { DatasetSource } from '../scoring/dataset-source.ts';
import { LiveSource } from '../scoring/live-source.ts';
import type { RowScorer } from '../scoring/row-scorer.ts';
import type { RowScore } from '../scoring/row-scores.ts';
import { ScoreBook } from '../scoring/score-book.ts';
import type { ScoreSource } from '../scoring/source.ts';
import type { PartyFolder } from './folder.ts';
import type { StoredFile } from './records/datasets.ts';
import { misfitOf } from './records/sources.ts';

/** Once edits have touched this share of its rows, a dataset is loaded and checked afresh. */
const MOST_EDITED = 0.1;

interface Edit {
  dataset: string;
  /** The dataset's basis before it. */
  before: string | undefined;
  rows: Row[];
  /** As they are matched. */
  erased: string[];
  ignoreCase: boolean;
}

interface Owner {
  id: string;
  /** Who the audit log names for what scoring brings to light. */
  actor: string;
  /** Rejects once the scores are no longer wanted. */
  closed(): Promise<never>;
  misfit(check: DataCheck): void;
}

/** An open model's source, kept in step with the party's records. Other parties see nothing of a change. */
export class OwnSource {
  current: ScoreSource;
  #basis: string;
  #edited = 0;
  #fault?: ColonnadeError;
  readonly #reported = new Set<string>();

  constructor(
    private readonly folder: PartyFolder,
    private readonly scorer: RowScorer,
    private readonly owner: Owner,
  ) {
    this.#basis = this.#basisNow();
    this.current = this.#open();
  }

  get ignoreCase(): boolean {
    const source = this.folder.sources.of(this.owner.id);
    const options = 'dataset' in source ? this.folder.datasets.find(source.dataset)?.options : undefined;
    return idOptionsFor(options ?? {}, this.scorer.model).idIgnoreCase ?? false;
  }

  get recent(): DataCheck | undefined {
    const { recent } = this.scorer;
    if (!recent?.size && !this.#fault) return undefined;
    return { rows: recent?.size, fault: this.#fault?.toJSON(), columns: recent?.size ? recent.drift : [] };
  }

  refresh(): void {
    if (this.#basis === this.#basisNow()) return;
    this.current.close?.();
    this.scorer.recent = undefined;
    this.#reported.clear();
    [this.#edited, this.#fault, this.#basis] = [0, undefined, this.#basisNow()];
    this.current = this.#open();
  }

  /** Scores only the rows that have changed. Where that will not do, `refresh` loads the whole dataset. */
  edit({ dataset, before, rows, erased, ignoreCase }: Edit): void {
    if (this.#basis !== JSON.stringify([{ dataset }, before]) || ignoreCase !== this.ignoreCase) return;
    const { options, rows: size } = this.folder.datasets.get(dataset);
    const book = this.current instanceof DatasetSource && this.current.book;
    this.#edited += rows.length + erased.length;
    if (!book || this.#edited > MOST_EDITED * size) return;
    const edited = book.then(async (old) => {
      const changes = new Map<string, RowScore | undefined>(erased.map((id) => [id, undefined]));
      const scored = rows.length > 0 ? await this.scorer.score(rows, 'the edit', options) : undefined;
      for (const [row, id] of scored?.ids.entries() ?? []) changes.set(id, scored?.rows[row]);
      for (const id of erased) this.scorer.recent?.forget(id);
      return old.edit(changes);
    });
    this.#basis = this.#basisNow();
    this.current = this.#open(edited);
  }

  /** Tells the party's people, once each, of the faults and shifts in the rows that came lately. */
  report(): void {
    const { recent } = this;
    const misfit = misfitOf(recent);
    const known = this.#reported.size;
    for (const item of misfit ? [...misfit.shifted, ...(misfit.code ? [misfit.code] : [])] : [])
      this.#reported.add(item);
    if (!recent || this.#reported.size === known) return;
    this.owner.misfit(recent);
    this.folder.audit.record(this.owner.actor, 'model.misfit', this.owner.id, misfit);
  }

  #basisNow(): string {
    const source = this.folder.sources.of(this.owner.id);
    return JSON.stringify([source, 'dataset' in source ? this.folder.datasets.basisOf(source.dataset) : undefined]);
  }

  #open(book?: Promise<ScoreBook>): ScoreSource {
    const { sources, datasets } = this.folder;
    const source = sources.of(this.owner.id);
    try {
      if ('dataset' in source) {
        const [{ sha256, rows }, dataset] = [datasets.get(source.dataset), datasets.forJob(source.dataset)];
        const basis = this.#basis;
        const load = async () => (rows === 0 ? new ScoreBook() : datasets.holding(dataset, this.#load(dataset, basis)));
        // An edit may have mended what kept the version before it from loading.
        return new DatasetSource({ ...source, sha256 }, load, book?.catch(load));
      }
      const version = { connection: source.connection, sha256: hashOf(source.query) };
      return new LiveSource(version, sources.lookup(this.owner.id, source), this.scorer, (fault) => {
        // So that the next outage is reported too.
        if (!fault) this.#reported.delete(this.#fault?.code ?? '');
        this.#fault = fault;
      });
    } catch (error) {
      // The label holder needs no source for rows that come with the request.
      return { find: () => Promise.reject(error) };
    }
  }

  async #load(stored: StoredFile, basis: string): Promise<ScoreBook> {
    const { model, profile } = this.scorer;
    try {
      const known = await profile;
      const book = await ScoreBook.open(this.folder.datasets.toRead(stored), model, known, this.owner.closed());
      this.#keep({ rows: book.size, columns: book.drift }, basis);
      return book;
    } catch (thrown) {
      const error = ColonnadeError.from(thrown);
      // Not where the session has ended, which says nothing of this data.
      if (ERRORS[error.code].exit === 2 && !error.party) this.#keep({ fault: error.toJSON(), columns: [] }, basis);
      throw error;
    }
  }

  #keep(check: DataCheck, basis: string): void {
    const { id, actor, misfit } = this.owner;
    if (basis !== this.#basis) return;
    if (misfitOf(check)) misfit(check);
    try {
      this.folder.sources.keepCheck(id, check, actor);
    } catch {
      // A full disk must not stop the scoring.
    }
  }
}

import { setImmediate as nextTurn } from 'node:timers/promises';
import { type Model, type Profile, shiftedIn } from '@colonnade/data';
import { WorkerPool } from '@colonnade/numerics';
import type { ColumnDrift } from '@colonnade/protocol';
import type { Dataset } from '../job/dataset.ts';
import type { partialScores } from './partial-scores.entry.ts';
import { type RowScore, rowScoreAt, type TableScores } from './row-scores.ts';
import type { Found } from './source.ts';

/** The index is built this many IDs at a time, so that the party's heartbeats go on. */
const IDS_PER_TURN = 50_000;

/** One party's part of the score of every ID in a dataset, worked out once. */
export class ScoreBook {
  /** A row's place in `scores`, or its own scores if it has been edited since. */
  readonly #rows = new Map<string, number | RowScore>();
  readonly #shifted: string[];

  constructor(
    private readonly scores: TableScores = { ...NO_SCORES },
    readonly drift: ColumnDrift[] = [],
  ) {
    this.#shifted = shiftedIn(drift);
  }

  /** Reads and scores in a thread, which ends early if `abandoned` rejects. */
  static async open(dataset: Dataset, model: Model, profile: Profile | undefined, abandoned: Promise<never>) {
    const pool = new WorkerPool<{ partialScores: typeof partialScores }>('partial-scores', 1);
    const work = pool.run(0, 'partialScores', dataset, model, profile);
    // The loser of a race keeps the winner's value alive, and `abandoned` outlasts many books.
    await Promise.race([work.then(() => {}), abandoned]).finally(() => pool.close());
    const { drift, ...scores } = await work;
    const book = new ScoreBook(scores, drift);
    for (const [row, id] of scores.ids.entries()) {
      book.#rows.set(id, row);
      if ((row + 1) % IDS_PER_TURN === 0) await nextTurn();
    }
    return book;
  }

  get size(): number {
    return this.#rows.size;
  }

  find(ids: string[]): Found {
    const rows = ids.map((id) => {
      const row = this.#rows.get(id);
      return typeof row === 'number' ? rowScoreAt(this.scores, row) : row;
    });
    return { rows, shifted: this.#shifted };
  }

  /** An ID with no score is erased. */
  edit(changes: Map<string, RowScore | undefined>): this {
    for (const [id, row] of changes) {
      if (row) this.#rows.set(id, row);
      else this.#rows.delete(id);
    }
    return this;
  }
}

const NO_SCORES = { ids: [], scores: new Float64Array(), extremes: new Map(), far: undefined, reasons: undefined };

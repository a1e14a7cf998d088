import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, readdirSync, rmSync, statSync } from 'node:fs';
import { open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { RowEdit } from '@colonnade/data';
import { ColonnadeError, type DatasetOptions, type JobSpec } from '@colonnade/protocol';
import type { Dataset } from '@colonnade/protocol/api';
import { type Database, hashOf, moveDurably, SECRET, storeFailure } from '@colonnade/service/folder';
import type { Dataset as JobDataset } from '../../job/dataset.ts';
import type { WorkerLine } from '../../workers/line.ts';
import { startWorkers } from '../../workers/local.ts';
import { inTurn } from '../describe.ts';
import type { Audit } from './audit.ts';
import type { Draws } from './draws.ts';

const DRAFT = '.part';
/** A draft that has not grown for this long was left by a process that died. */
const ABANDONED_MS = 3_600_000;

export const tooLarge = (limit: number): ColonnadeError =>
  new ColonnadeError('BODY_TOO_LARGE', `The dataset is over maxUploadBytes, which is ${limit}.`);

/** Looks at a new version before it counts. What it returns is called as it is stored, and gives the warnings. */
export type UploadCheck = (name: string, dataset: StoredFile, actor: string) => Promise<() => string[]>;

/** `held` says which version of which dataset its workers must bring. */
export type StoredFile = JobDataset & { source: string; held?: { dataset: string; count: number; sha256: string } };

/** A party's datasets. Each is a private copy of the file, under a name that no caller chooses, and is never changed in place. */
export class Datasets {
  /** The files that this process is reading, outside jobs. */
  readonly #held = new Set<{ source: string }>();

  /** Set by the running service, which is the only one that workers join. */
  lineTo?: (dataset: string, version: { count: number; sha256: string }) => WorkerLine;

  constructor(
    private readonly database: Database,
    private readonly audit: Audit,
    private readonly draws: Draws,
    private readonly folder: string,
    private readonly settings: { maxUploadBytes: number; workers?: number },
    private readonly check: UploadCheck,
  ) {}

  /** Adds or replaces a dataset. A file that cannot be read changes nothing. With `count`, so many workers hold the rows. */
  async put(
    name: string,
    content: AsyncIterable<Uint8Array>,
    options: DatasetOptions,
    actor: string,
    count?: number,
  ): Promise<Dataset> {
    const file = randomUUID();
    const draft = join(this.folder, file + DRAFT);
    try {
      const { bytes, sha256 } = await this.#receive(content, draft);
      const workers = count ? { count } : undefined;
      const stored = asRead(draft, { name, options, sha256, workers });
      const table = await inTurn('describe', this.toRead(stored));
      const checked = await this.check(name, stored, actor);
      const { labelEpsilon } = options;
      const dataset = {
        name,
        rows: table.rows,
        bytes,
        sha256,
        addedAt: new Date().toISOString(),
        options,
        table,
        workers,
      };
      const warnings = this.database.transaction(() => {
        this.#store(file, dataset);
        this.audit.record(actor, 'dataset.added', name, { rows: table.rows, bytes, sha256, labelEpsilon });
        return checked();
      });
      return { ...this.#withAccount(dataset), ...(warnings.length > 0 && { warnings }) };
    } finally {
      await rm(draft, { force: true });
    }
  }

  /** Writes the file anew, so that nothing is left of an erased row. `stored` is called in the turn that it takes effect. */
  async edit(
    name: string,
    basis: string | undefined,
    edit: RowEdit<DatasetOptions>,
    actor: string,
    stored: () => void,
  ) {
    const file = randomUUID();
    const [draft, converted] = [file, randomUUID()].map((own) => join(this.folder, own + DRAFT));
    const checkUnchanged = () => {
      if (this.basisOf(name) !== basis) throw new ColonnadeError('DATASET_CHANGED');
    };
    checkUnchanged();
    const [before, old] = [this.get(name), this.forJob(name)];
    if (before.workers) {
      throw new ColonnadeError('BAD_REQUEST', `Workers hold the rows of dataset ${name}.`, {
        remedy: 'Change their files, and start them again.',
      });
    }
    const write = async () => {
      if (!before.editedAt) {
        await inTurn('convert', old.source, before.options, before.table, converted).catch((error) => {
          throw error.cause?.code ? storeFailure(converted, error.cause) : error;
        });
      }
      return this.#receive(edit.apply(readChunks(before.editedAt ? old.source : converted)), draft);
    };
    try {
      const written = await this.holding(old, write());
      const { options, table } = edit.after;
      const { addedAt } = before;
      const dataset = {
        name,
        rows: table.rows,
        ...written,
        addedAt,
        editedAt: new Date().toISOString(),
        options,
        table,
      };
      if (Object.values(edit.counts).every((count) => count === 0)) return before;
      this.database.transaction(() => {
        checkUnchanged();
        this.#store(file, dataset);
        this.audit.record(actor, 'dataset.edited', name, { ...edit.counts, rows: table.rows, sha256: written.sha256 });
      });
      stored();
      return dataset;
    } finally {
      await Promise.all([draft, converted].map((path) => rm(path, { force: true })));
    }
  }

  /** The same for one thread to read, with a line to its workers if it has any. */
  toRead({ held, ...dataset }: StoredFile): JobDataset {
    const { workers } = this.settings;
    if (!held) return workers ? { ...dataset, workers: startWorkers(workers, dataset) } : dataset;
    if (!this.lineTo) throw new ColonnadeError('WORKERS_MISSING', 'Only the running party can reach its workers.');
    return { ...dataset, workers: this.lineTo(held.dataset, held) };
  }

  /** Keeps a version's file on disk until `work` has ended. */
  holding<T>({ source }: StoredFile, work: Promise<T>): Promise<T> {
    const hold = { source };
    this.#held.add(hold);
    return work.finally(() => this.#held.delete(hold));
  }

  get(name: string): Dataset {
    return this.#withAccount(this.database.parse(this.#row(name).document));
  }

  find(name: string): Dataset | undefined {
    return this.database.documents<Dataset>('SELECT document FROM datasets WHERE name = ?', name)[0];
  }

  /** Tells one version of a dataset, as it is read, from another. It never leaves the party. */
  basisOf(name: string): string | undefined {
    const dataset = this.find(name);
    return dataset && hashOf(JSON.stringify([dataset.sha256, dataset.options]));
  }

  list(): Dataset[] {
    return this.database
      .documents<Dataset>('SELECT document FROM datasets ORDER BY name')
      .map((dataset) => this.#withAccount(dataset));
  }

  /** The dataset as a job reads it. Its `source` is new each time that it is replaced. */
  forJob(name: string): StoredFile {
    const { file, document } = this.#row(name);
    const [path, dataset] = [join(this.folder, file), this.database.parse<Dataset>(document)];
    if (statSync(path, { throwIfNoEntry: false })?.size === dataset.bytes) return asRead(path, dataset);
    throw new ColonnadeError(
      'STORE_FAILED',
      `The file of dataset ${name}, ${file}, is missing or not as it was stored.`,
      {
        remedy: 'Add the dataset again.',
      },
    );
  }

  /** The same, with the key of its flips. One transaction, so that no other version gets that key. */
  forTraining(name: string, job: string): StoredFile {
    return this.database.transaction(() => ({ ...this.forJob(name), flipKey: this.draws.use(this.get(name), job) }));
  }

  delete(name: string, actor: string): void {
    this.database.transaction(() => {
      this.#row(name);
      this.database.run('DELETE FROM datasets WHERE name = ?', name);
      this.database.run('DELETE FROM alignments WHERE dataset = ?', name);
      this.database.run('DELETE FROM jobFiles WHERE dataset = ?', name);
      this.database.run('DELETE FROM exposures WHERE dataset = ?', name);
      this.audit.record(actor, 'dataset.deleted', name);
    });
  }

  /** The last alignment of this dataset with these partners' datasets. The job itself checks that none has changed. */
  alignment(name: string, { parties }: JobSpec): Uint8Array | undefined {
    const sql = 'SELECT bytes FROM alignments WHERE dataset = ? AND parties = ?';
    return this.database.blobs(sql, name, JSON.stringify(parties))[0];
  }

  keepAlignment(name: string, { parties }: JobSpec, bytes: Uint8Array): void {
    this.database.run('REPLACE INTO alignments VALUES (?, ?, ?)', name, JSON.stringify(parties), Buffer.from(bytes));
  }

  files(): { file: string; sha256: string }[] {
    return this.database.all("SELECT file, document ->> 'sha256' AS sha256 FROM datasets");
  }

  /** Removes the files of replaced and deleted datasets, but for those that a run may still be reading. */
  sweep(byJobs: string[]): void {
    const inUse = [...byJobs, ...Array.from(this.#held, ({ source }) => source)];
    // In a transaction, so that a file that a command has just moved here is not taken for an old one.
    this.database.transaction(() => {
      const current = this.files().map(({ file }) => file);
      for (const file of readdirSync(this.folder)) {
        const path = join(this.folder, file);
        const age = Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now());
        const needed = file.endsWith(DRAFT) ? age < ABANDONED_MS : current.includes(file) || inUse.includes(path);
        if (!needed) rmSync(path, { force: true });
      }
    });
  }

  #store(file: string, dataset: Dataset): void {
    moveDurably(join(this.folder, file + DRAFT), join(this.folder, file));
    this.database.run('REPLACE INTO datasets VALUES (?, ?, ?)', dataset.name, file, JSON.stringify(dataset));
  }

  #withAccount(dataset: Dataset): Dataset {
    return { ...dataset, epsilonAccount: this.draws.accountOf(dataset) };
  }

  #row(name: string): { file: string; document: string } {
    const row = this.database.get<{ file: string; document: string }>('SELECT * FROM datasets WHERE name = ?', name);
    if (!row) throw new ColonnadeError('UNKNOWN_DATASET', `The party has no dataset named ${name}.`);
    return row;
  }

  async #receive(content: AsyncIterable<Uint8Array>, path: string): Promise<{ bytes: number; sha256: string }> {
    const failed = (error: unknown) => Promise.reject(storeFailure(path, error));
    const hash = createHash('sha256');
    const file = await open(path, 'wx', SECRET).catch(failed);
    let bytes = 0;
    try {
      for await (const chunk of content) {
        bytes += chunk.length;
        if (bytes > this.settings.maxUploadBytes) throw tooLarge(this.settings.maxUploadBytes);
        hash.update(chunk);
        await file.appendFile(chunk).catch(failed);
      }
      // The slow flush happens here, off the event loop, and leaves the one in the transaction nothing to do.
      await file.sync().catch(failed);
    } finally {
      await file.close();
    }
    return { bytes, sha256: hash.digest('hex') };
  }
}

function asRead(
  source: string,
  { name, options, sha256, workers }: Pick<Dataset, 'name' | 'options' | 'sha256' | 'workers'>,
): StoredFile {
  const held = workers && { held: { dataset: name, count: workers.count, sha256 } };
  return { ...options, name: `Dataset ${name}`, source, oneFile: true, ...held };
}

async function* readChunks(path: string): AsyncIterable<Buffer> {
  yield* createReadStream(path, { highWaterMark: 2 ** 20 });
}

import { type JobSpec, type JobState, withDefaults } from '@colonnade/protocol';
import type { Database, Page, PageRequest } from './database.ts';

/** Part of each service's first migration. */
export const JOBS_TABLE = `
  CREATE TABLE jobs (number INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, state TEXT NOT NULL, document TEXT NOT NULL);
  CREATE INDEX jobsByState ON jobs (state);`;

/** A service's jobs, each as one document. */
export class JobTable<Job extends { id: string; state: JobState; spec: JobSpec }> {
  constructor(private readonly database: Database) {}

  save(job: Job): void {
    const sql = `INSERT INTO jobs (id, state, document) VALUES (?, ?, ?)
      ON CONFLICT (id) DO UPDATE SET state = excluded.state, document = excluded.document`;
    this.database.run(sql, job.id, job.state, JSON.stringify(job));
  }

  find(id: string): Job | undefined {
    return this.database.documents<Job>('SELECT document FROM jobs WHERE id = ?', id).map(withDefaults)[0];
  }

  /** Those that have not ended, oldest first. */
  open(): Job[] {
    const sql = "SELECT document FROM jobs WHERE state NOT IN ('succeeded', 'failed', 'cancelled') ORDER BY number";
    return this.database.documents<Job>(sql).map(withDefaults);
  }

  page({ state, ...request }: PageRequest & { state?: JobState }): Page<Job> {
    const sql = 'SELECT number, document FROM jobs WHERE state = coalesce(?, state)';
    const { rows, next } = this.database.page<Job>(sql, request, state ?? null);
    return { rows: rows.map(withDefaults), next };
  }

  countByState(): Record<string, number> {
    const counts = this.database.all<{ state: string; n: number }>(
      'SELECT state, count(*) AS n FROM jobs GROUP BY state',
    );
    return Object.fromEntries(counts.map(({ state, n }) => [state, n]));
  }
}

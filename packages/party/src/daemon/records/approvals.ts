import type { Database } from '@colonnade/service/folder';

export const today = (): string => new Date().toISOString().slice(0, 10);

/** How many jobs have been approved on each dataset in this UTC day, by hand or by any rule. */
export class Approvals {
  constructor(private readonly database: Database) {}

  today(dataset: string): number {
    const sql = 'SELECT jobs FROM approvals WHERE dataset = ? AND day = ?';
    return this.database.get<{ jobs: number }>(sql, dataset, today())?.jobs ?? 0;
  }

  count(dataset: string): void {
    this.database.run('REPLACE INTO approvals VALUES (?, ?, ?)', dataset, today(), this.today(dataset) + 1);
  }
}

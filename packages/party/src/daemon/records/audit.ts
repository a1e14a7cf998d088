import type { AuditEntry } from '@colonnade/protocol/api';
import type { Database, Page, PageRequest } from '@colonnade/service/folder';

type Entry = Omit<AuditEntry, 'number' | 'at'>;

/** Who did what at this party. It names jobs, datasets and partners, and never holds an ID or a cell. */
export class Audit {
  readonly #tallies = new Map<string, Entry & { details: { requests: number; ids: number } }>();

  constructor(private readonly database: Database) {}

  /** Call it in the transaction of the change that it records. */
  record(actor: string, action: string, subject: string, details: Entry['details'] = {}): void {
    const entry = { at: new Date().toISOString(), actor, action, subject, details };
    this.database.run('INSERT INTO audit (document) VALUES (?)', JSON.stringify(entry));
  }

  /** Counts a request for predictions. These come too quickly for a write each, so `flush` records their sums. */
  tally(actor: string, action: string, subject: string, ids: number): void {
    const key = `${actor} ${action} ${subject}`;
    const entry = this.#tallies.get(key) ?? { actor, action, subject, details: { requests: 0, ids: 0 } };
    entry.details.requests++;
    entry.details.ids += ids;
    this.#tallies.set(key, entry);
  }

  flush(): void {
    for (const [key, { actor, action, subject, details }] of this.#tallies) {
      this.record(actor, action, subject, details);
      this.#tallies.delete(key);
    }
  }

  page(request: PageRequest): Page<AuditEntry> {
    this.flush();
    const query = "SELECT number, json_set(document, '$.number', number) AS document FROM audit WHERE true";
    return this.database.page(query, request);
  }
}

import type { Log } from '../log.ts';
import type { AuditLog } from './audit-log.ts';

/** Entries that may be written at once, and the time in which one more may. */
const BURST = 200;
const REFILL_MS = 10_000;
/** A refusal that repeats is recorded after pauses that double from the first to the longest. */
const FIRST_PAUSE_MS = 1000;
const LONGEST_PAUSE_MS = 3_600_000;
const FORGET_MS = 60_000;
/** Kinds of refusal that are told apart, in all and from one address. */
const MAX_KINDS = 400;
const MAX_KINDS_PER_ADDRESS = 100;
const RETRY_MS = 5000;

const UNKNOWN_CALLER = 'unknown-caller';
const VARIOUS = 'various';

interface Refusal {
  action: 'request.refused' | 'connection.refused';
  /** If the caller is known. */
  actor?: string;
  /** A route's pattern, or the name that a connection claimed. */
  subject: string;
  address: string;
  code: string;
}

interface Tally {
  refusal: Refusal;
  count: number;
  since: number;
  dueAt: number;
  pauseMs: number;
}

/** Counts refusals in memory and records their sums, so that a stranger cannot choose how fast the audit log grows. */
export class Refusals {
  /** In the order in which they get their turn. */
  readonly #tallies = new Map<string, Tally>();
  readonly #kindsFrom = new Map<string, number>();
  #allowance = BURST;
  #refilledAt = Date.now();
  #retryAt = 0;

  constructor(
    private readonly audit: Pick<AuditLog, 'record'>,
    private readonly log: Log,
  ) {}

  count(refusal: Refusal): void {
    const tally = this.#tallies.get(keyOf(refusal)) ?? this.#open(refusal);
    if (tally.count++ === 0) tally.since = Date.now();
  }

  /** Records those that are due. It never throws: what cannot be written is kept for later. */
  recordDue(): void {
    const now = Date.now();
    this.#allowance = Math.min(BURST, this.#allowance + Math.max(0, now - this.#refilledAt) / REFILL_MS);
    this.#refilledAt = now;
    for (const [key, tally] of [...this.#tallies]) {
      if (tally.count === 0 && now > tally.dueAt + FORGET_MS) this.#forget(key, tally);
      if (tally.count === 0 || now < tally.dueAt || now < this.#retryAt || this.#allowance < 1) continue;
      if (!this.#record(tally)) return;
      this.#allowance--;
      tally.dueAt = now + tally.pauseMs;
      tally.pauseMs = Math.min(2 * tally.pauseMs, LONGEST_PAUSE_MS);
      this.#tallies.delete(key);
      this.#tallies.set(key, tally);
    }
  }

  /** For a service that is stopping. */
  recordAll(): void {
    for (const tally of this.#tallies.values()) if (tally.count > 0 && !this.#record(tally)) return;
  }

  #open(exact: Refusal): Tally {
    const { action, address, code } = exact;
    const vague = { action, subject: VARIOUS, address, code };
    const crowded = (this.#kindsFrom.get(address) ?? 0) >= MAX_KINDS_PER_ADDRESS;
    const full = this.#tallies.size >= MAX_KINDS && !this.#tallies.has(keyOf(vague));
    const refusal = full ? { ...vague, address: VARIOUS } : crowded || this.#tallies.size >= MAX_KINDS ? vague : exact;
    const known = this.#tallies.get(keyOf(refusal));
    if (known) return known;
    const tally = { refusal, count: 0, since: 0, dueAt: 0, pauseMs: FIRST_PAUSE_MS };
    this.#tallies.set(keyOf(refusal), tally);
    this.#kindsFrom.set(refusal.address, (this.#kindsFrom.get(refusal.address) ?? 0) + 1);
    return tally;
  }

  #forget(key: string, { refusal: { address } }: Tally): void {
    this.#tallies.delete(key);
    const left = (this.#kindsFrom.get(address) ?? 1) - 1;
    if (left > 0) this.#kindsFrom.set(address, left);
    else this.#kindsFrom.delete(address);
  }

  #record(tally: Tally): boolean {
    const { actor = UNKNOWN_CALLER, action, subject, address, code } = tally.refusal;
    const since = new Date(tally.since).toISOString();
    try {
      this.audit.record(actor, action, subject, { address, code, count: tally.count, since });
    } catch (error) {
      this.log.error({ error }, 'refusals not recorded');
      this.#retryAt = Date.now() + RETRY_MS;
      return false;
    }
    tally.count = 0;
    return true;
  }
}

const keyOf = ({ action, actor, subject, address, code }: Refusal) =>
  [action, actor, subject, address, code].join('\n');

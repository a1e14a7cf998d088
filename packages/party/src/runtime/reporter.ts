import { type Activity, type PartyEvent, thinned } from '@colonnade/protocol';
import type { JobEvent } from '../job/events.ts';
import type { Channel } from './channel.ts';

const REPORT_MS = 100;

/** Tells the coordinator of an attempt's progress, a few times a second however quickly epochs pass. */
export class Reporter {
  readonly #report: PartyEvent<'progress'>;
  #timer: NodeJS.Timeout | undefined;

  constructor(private readonly channel: Channel) {
    this.#report = { type: 'progress', run: channel.run, activity: { updates: 0, busy: 0 }, points: [] };
  }

  /** Copies named fields alone: other events may quote the party's data. */
  note(event: JobEvent): void {
    const report = this.#report;
    if (event.type === 'agreed') report.agreed = { labels: event.labelMode, lead: event.holder };
    else if (event.type === 'checkpoint') report.checkpoint = event.epoch;
    else if (!noteActivity(report.activity, event)) return;
    if (event.type === 'progress' && event.point && Number.isFinite(event.point.objective))
      report.points.push(event.point);
    if (event.type === 'phase' || event.type === 'agreed') this.flush();
    else this.#timer ??= setTimeout(() => this.flush(), REPORT_MS);
  }

  flush(): void {
    this.stop();
    this.channel.report({ ...this.#report, points: thinned(this.#report.points) });
    this.#report.points = [];
  }

  stop(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }
}

/** Brings `activity` up to date, and returns whether the event bore on it. */
export function noteActivity(activity: Activity, event: JobEvent): boolean {
  if (event.type === 'phase') activity.phase = event.phase;
  else if (event.type === 'aligning') activity.fraction = event.fraction;
  else if (event.type === 'progress') Object.assign(activity, { updates: event.updates, busy: event.busy });
  else return false;
  return true;
}

import { badFrame, type PartyEvent, runOf } from '@colonnade/protocol';
import type { Member } from './gate.ts';
import { Run, type RunOwner, type RunReport } from './run.ts';

/** The runs in progress. It sees to it that a connection reaches only those that it is in. */
export class Relay {
  readonly #runs = new Map<number, Run>();
  #lastNumber = 0;

  constructor(private readonly maxQueuedBytes: number) {}

  open(members: Member[], owner: RunOwner): Run {
    const number = ++this.#lastNumber % 2 ** 32;
    const forget = () => this.#runs.delete(number);
    const run = new Run(number, members, owner, { maxQueuedBytes: this.maxQueuedBytes, forget });
    this.#runs.set(number, run);
    return run;
  }

  packet(member: Member, packet: Uint8Array): void {
    // What was on its way when its run stopped is dropped.
    const run = this.#runs.get(runOf(packet));
    run?.take(placeIn(run, member), packet);
  }

  event(member: Member, event: RunReport | PartyEvent<'failed'>): void {
    const run = this.#runs.get(event.run);
    run?.hear(placeIn(run, member), event);
  }

  /** Call when the member's backlog has shrunk or no longer counts. */
  release(member: Member): void {
    for (const run of this.#runs.values()) if (run.members.includes(member)) run.giveCredit();
  }
}

function placeIn(run: Run, member: Member): number {
  const place = run.members.indexOf(member);
  if (place < 0) throw badFrame('A party spoke in a run that it is not in.');
  return place;
}

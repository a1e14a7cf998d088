import { ColonnadeError, causeOf, layTrees } from '@colonnade/protocol';
import type { Member } from '../relay/gate.ts';
import type { Run } from '../relay/run.ts';
import type { Store } from '../store.ts';
import type { Surroundings } from './open-job.ts';

/** Standing runs in which a model's parties score IDs for its label holder. They are not stored: it asks again. */
export class Sessions {
  readonly #open = new Map<string, { run: Run; holder: Member; usedAt: number }>();

  constructor(
    private readonly store: Store,
    private readonly context: Pick<Surroundings, 'settings' | 'members' | 'relay'>,
  ) {}

  get count(): number {
    return this.#open.size;
  }

  open(holder: Member, model: string): void {
    try {
      this.#start(holder, model, this.#membersFor(holder, model));
    } catch (error) {
      holder.peer.send({ type: 'declined', model, cause: causeOf(ColonnadeError.from(error)) });
    }
  }

  left(member: Member, cause: ColonnadeError): void {
    for (const [model, { run }] of this.#open) if (run.members.includes(member)) this.#close(model, cause);
  }

  #membersFor(holder: Member, model: string): Member[] {
    const job = this.store.job(model);
    if (job?.state !== 'succeeded' || job.lead !== holder.name) throw new ColonnadeError('UNKNOWN_MODEL');
    return job.parties.map(({ name }) => {
      const member = this.context.members.get(name);
      if (!member) throw new ColonnadeError('PARTY_LOST').at(name);
      return member;
    });
  }

  #start(holder: Member, model: string, members: Member[]): void {
    this.#close(model);
    const held = [...this.#open].filter(([, session]) => session.holder === holder);
    const newestFirst = held.sort(([, a], [, b]) => b.usedAt - a.usedAt);
    for (const [stalest] of newestFirst.slice(this.context.settings.maxSessions - 1)) this.#close(stalest);
    const run = this.context.relay.open(members, {
      report: (_, { type }) => type === 'done' && this.#close(model),
      sent: () => {
        session.usedAt = performance.now();
      },
      failed: (cause) => this.#close(model, cause),
    });
    const session = { run, holder, usedAt: performance.now() };
    this.#open.set(model, session);
    const trees = layTrees(members.length);
    for (const { peer } of members) peer.send({ type: 'session', run: run.number, model, trees });
  }

  #close(model: string, cause?: ColonnadeError): void {
    this.#open.get(model)?.run.close(cause);
    this.#open.delete(model);
  }
}

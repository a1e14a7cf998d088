import { ColonnadeError, causeOf, layTrees } from '@colonnade/protocol';
import type { Member } from '../relay/gate.ts';
import type { Run } from '../relay/run.ts';
import type { Store } from '../store.ts';
import type { JobContext } from './open-job.ts';

/** Standing runs in which a model's parties score IDs for its label holder. They are not stored: it asks again. */
export class Sessions {
  readonly #open = new Map<string, { run: Run; holder: Member }>();

  constructor(
    private readonly store: Store,
    private readonly context: Pick<JobContext, 'settings' | 'members' | 'relay'>,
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
    const held = [...this.#open.values()].filter((session) => session.holder === holder);
    if (held.length >= this.context.settings.maxSessions) throw new ColonnadeError('TOO_MANY_SESSIONS');
    const run = this.context.relay.open(members, {
      report: (_, { type }) => type === 'done' && this.#close(model),
      failed: (cause) => this.#close(model, cause),
    });
    this.#open.set(model, { run, holder });
    const trees = layTrees(members.length);
    for (const { peer } of members) peer.send({ type: 'session', run: run.number, model, trees });
  }

  #close(model: string, cause?: ColonnadeError): void {
    this.#open.get(model)?.run.close(cause);
    this.#open.delete(model);
  }
}

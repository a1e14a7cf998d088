import { ColonnadeError, errorOf } from '@colonnade/protocol';
import type { Caller, ModelSource, PARTY_ROUTES, Scores } from '@colonnade/protocol/api';
import type { Handlers } from '@colonnade/service';
import type { Party } from './party.ts';
import { checkWarnings } from './records/sources.ts';

export function scoringHandlers(party: Party) {
  const { aliases, sources, models, card } = party.folder;
  const { predictor, sessions } = party;

  function present(model: string): ModelSource {
    const [source, check, recent] = [
      sources.of(model),
      sources.checkOf(model),
      sessions.open.get(model)?.source.recent,
    ];
    const warnings = [...checkWarnings(check, 'its dataset'), ...checkWarnings(recent, 'recent rows')];
    return { model, source, check, recent, warnings };
  }

  /** Before the model is looked for, so that a refusal does not tell which ones exist. */
  function checkMayScore({ role, models: allowed = [] }: Caller, name: string): void {
    if (role !== 'score' || allowed.includes(name)) return;
    const id = aliases.resolve(name);
    if (allowed.some((other) => aliases.resolve(other) === id)) return;
    throw new ColonnadeError('FORBIDDEN', 'The token is not for this model.', {
      remedy: 'Ask an administrator for a token that names it.',
    });
  }

  return {
    predict: async ({ params, body, caller, actor, reply }) => {
      checkMayScore(caller, params.id);
      // An open model needs no other look at the store.
      const named = sessions.open.has(params.id) ? params.id : aliases.resolve(params.id);
      const id = sessions.open.has(named) ? named : await party.modelNamed(params.id);
      const scoring = predictor.predict(id, body, actor);
      const scores = await (caller.role === 'score' && body.ids ? withoutCells(scoring) : scoring);
      // The answer has nothing to strip, and checking it against its schema would take a tenth of the request's time.
      reply.type('application/json; charset=utf-8').serializer(JSON.stringify);
      return scores;
    },
    getSource: async ({ params }) => present(await party.modelNamed(params.id)),
    setSource: async ({ params, body, actor }) => {
      const id = await party.modelNamed(params.id);
      await sources.set(id, body, actor);
      party.review();
      return present(id);
    },
    resetSource: async ({ params, actor }) => {
      await sources.set(await party.modelNamed(params.id), undefined, actor);
      party.review();
    },
    editRows: async ({ params, body, actor }) => {
      const changed = await party.rowEdits.make(params.name, body, actor);
      party.review();
      return changed;
    },
    listAliases: () => ({ aliases: aliases.list() }),
    getAlias: ({ params }) => aliases.get(params.name),
    setAlias: async ({ params, body, actor }) => {
      const id = await party.modelNamed(body.model);
      // The alias moves only once all parties have loaded the model, so that its callers do not wait for that.
      const warnings = models.get(id).labelHolder === card.name ? await predictor.warmUp(id) : [];
      return { ...aliases.set(params.name, id, actor), warnings };
    },
    deleteAlias: ({ params, actor }) => aliases.delete(params.name, actor),
  } satisfies Partial<Handlers<typeof PARTY_ROUTES>>;
}

/** For a caller that may not read this party's data. An error about a row that was looked up may quote it. */
async function withoutCells(scoring: Promise<Scores>): Promise<Scores> {
  const scores = await scoring.catch((error) => Promise.reject(ColonnadeError.from(error).redacted()));
  for (const one of scores.predictions) {
    if ('error' in one && one.error.code !== 'ID_NOT_SHARED')
      one.error.reason = errorOf({ code: one.error.code }).reason;
  }
  return scores;
}

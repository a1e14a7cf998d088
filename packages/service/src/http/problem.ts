import type { Problem } from '@colonnade/protocol/api';
import { ColonnadeError, ERRORS } from '@colonnade/protocol/errors';
import type { FastifyError, FastifyReply } from 'fastify';

export const PROBLEM_TYPE = 'application/problem+json';

function problemOf({ code, reason, remedy, party }: ColonnadeError): Problem {
  const { exit, http = exit === 2 ? 400 : 500, summary } = ERRORS[code];
  // An unexpected error's message may hold anything.
  const detail = code === 'INTERNAL' ? summary : reason;
  return { type: `urn:colonnade:error:${code}`, title: summary, status: http, detail, code, remedy, party };
}

export function sendProblem(reply: FastifyReply, error: ColonnadeError, status?: number): FastifyReply {
  const problem = { ...problemOf(error), ...(status && { status }) };
  if (problem.status === 401) reply.header('www-authenticate', 'Bearer');
  return reply.code(problem.status).type(PROBLEM_TYPE).send(JSON.stringify(problem));
}

/** Gives Fastify's own refusals a code. */
export function codedError(error: FastifyError, maxBodyBytes: number): ColonnadeError {
  if (error.validation) {
    const [{ instancePath, message }] = error.validation;
    const place = [error.validationContext, ...instancePath.split('/').filter(Boolean)].join('.');
    return new ColonnadeError('BAD_REQUEST', `The request's ${place} is wrong (${message}).`);
  }
  if (error.statusCode === 413) {
    return new ColonnadeError('BODY_TOO_LARGE', `The body is over maxBodyBytes, which is ${maxBodyBytes}.`);
  }
  if (error.code === 'FST_ERR_CTP_INVALID_JSON_BODY') return new ColonnadeError('BAD_REQUEST', 'The body is not JSON.');
  if (error.statusCode && error.statusCode < 500)
    return new ColonnadeError('BAD_REQUEST', error.message.replace(/\.?$/, '.'));
  return ColonnadeError.from(error);
}

import { expect, test } from 'vitest';
import { breaks, resolved } from './compatibility.ts';
import { readFixture } from './fixtures.ts';

const { paths, components } = readFixture('0.1.0/openapi/coordinator.json');
const released = { components, paths: { '/v1/jobs': paths['/v1/jobs'] } };

/** The breaks that `change` makes in a copy of the released routes. */
function breaksOf(change) {
  const later = JSON.parse(JSON.stringify(resolved(released)));
  const routes = later.paths['/v1/jobs'];
  const { post } = routes;
  const [request, response] = [post.requestBody, post.responses[201]].map(({ content }) => content['application/json']);
  const [spec, job] = [request.schema, response.schema];
  change({ later, routes, post, request, spec, fields: spec.properties, job });
  return breaks(released, later);
}

const set = Object.assign;
const remove = Reflect.deleteProperty;
const kind = (name) => ({ type: 'string', enum: [name] });
const otherKind = { type: 'object', properties: { kind: kind('other') }, required: ['kind'] };

test.each([
  ['POST /v1/jobs is gone', ({ routes }) => remove(routes, 'post')],
  ['has another security', ({ post }) => set(post, { security: [] })],
  ['header idempotency-key is gone', ({ post }) => post.parameters.pop()],
  ['now needs header idempotency-key', ({ post }) => set(post.parameters[0], { required: true })],
  ['now needs a body', ({ routes, post }) => set(routes.get, { requestBody: post.requestBody })],
  ['201 is gone', ({ post }) => remove(post.responses, 201)],
  ['body application/json is gone', ({ post }) => set(post.requestBody, { content: {} })],
  ['seed is gone', ({ fields }) => remove(fields, 'seed')],
  ['now needs loss', ({ spec }) => spec.required.push('loss')],
  ['loss lacks the value softmax', ({ fields }) => fields.loss.enum.pop()],
  ['name is now an enum', ({ fields }) => set(fields.name, kind('one'))],
  ['l2 has another default', ({ fields }) => set(fields.l2, { default: 1 })],
  ['l2 is no longer number', ({ fields }) => set(fields.l2, { type: 'integer' })],
  ['l2 has a narrower exclusiveMinimum', ({ fields }) => set(fields.l2, { exclusiveMinimum: 0 })],
  ['name has a narrower maxLength', ({ fields }) => set(fields.name, { maxLength: 199 })],
  ['propertyNames has another pattern', ({ fields }) => set(fields.parties.propertyNames, { pattern: '^a$' })],
  ['summary is gone', ({ job }) => remove(job.properties, 'summary')],
  ['history items epoch is gone', ({ job }) => remove(job.properties.history.items.properties, 'epoch')],
  ['may now lack id', ({ job }) => job.required.shift()],
  ['id may now be null', ({ job }) => set(job.properties.id, { type: ['string', 'null'] })],
  [
    'now needs kind',
    ({ request, spec }) => set(request, { schema: { oneOf: [otherKind, { ...spec, required: ['kind'] }] } }),
  ],
])('the check finds: %s', (fault, change) => {
  expect(breaksOf(change)).toEqual([expect.stringContaining(fault)]);
});

test.each([
  ['a new route', ({ later, post }) => set(later.paths, { '/v1/more': { post } })],
  ['other words', ({ post, spec }) => [post, spec].map((part) => set(part, { description: 'Reworded' }))],
  ['an optional parameter', ({ post }) => post.parameters.push({ in: 'query', name: 'more', schema: {} })],
  ['an optional request field', ({ fields }) => set(fields, { more: { type: 'number', default: 1 } })],
  ['a response field', ({ job }) => set(job.properties, { more: kind('one') }) && job.required.push('more')],
  [
    'more enum values',
    ({ fields, job }) => [fields.loss, job.properties.state].map((field) => field.enum.push('more')),
  ],
  ['a wider type and bound', ({ fields }) => set(fields.batch, { type: 'number', minimum: 0 })],
  ['an inclusive bound', ({ fields }) => set(fields, { step: { type: 'number', minimum: 0 } })],
  [
    'unions with a branch for the released kind',
    ({ request, spec, job }) => {
      spec.properties.kind = kind('train');
      request.schema = { anyOf: [otherKind, spec] };
      job.properties.spec = { oneOf: [otherKind, job.properties.spec] };
    },
  ],
])('the check allows %s', (_, change) => {
  expect(breaksOf(change)).toEqual([]);
});

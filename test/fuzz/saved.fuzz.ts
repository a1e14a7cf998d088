// What a party restores on resuming is what it saved, or else nothing, with a warning.
import { expect } from 'vitest';
import { restore, save } from '../../packages/party/src/job/saved.ts';
import { dataset, people, play } from '../../packages/party/src/kinds/testing/play.ts';
import { editedBytes, editedJson, fuzz } from './fuzz.ts';

const party = (...columns) => ({ dataset: dataset(people(200), [...columns, 'y'], { label: 'y' }), checkpoints: [] });
const { eventsOf } = await play({ bank: party('a', 'b'), shop: party('c', 'd') }, { spec: { auto: ['l2'] } });

for (const kind of ['alignment', 'checkpoint']) {
  const { bytes } = eventsOf(0, kind)[0];
  const textOf = (content) => Buffer.from(save(kind, content)).toString();
  const saved = textOf(restore(kind, bytes, expect.unreachable));
  const check = (edited: Buffer) => {
    const warnings = [];
    const restored = restore(kind, edited, (message) => warnings.push(message));
    expect(warnings).toHaveLength(restored ? 0 : 1);
    // With no checksum, it counts as saved by 0.1.0.
    if (restored && 'sha256' in JSON.parse(new TextDecoder().decode(edited))) expect(textOf(restored)).toBe(saved);
  };
  fuzz(`${kind}: bytes`, editedBytes([bytes], ['A', '/', '1', '-', 'e9', ' ', 'AAAA']), check);
  fuzz(`${kind}: values`, editedJson([JSON.parse(Buffer.from(bytes))]), (json) =>
    check(Buffer.from(JSON.stringify(json))),
  );
}

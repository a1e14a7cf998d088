import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { createProgram } from '../packages/colonnade/src/program.ts';

const ENTRY = new URL('../packages/colonnade/src/library.entry.ts', import.meta.url);

/** From the source, since types leave no trace at run time. */
function exportsOf(file) {
  const statements = readFileSync(file, 'utf8').matchAll(/^export (type )?(?:\{([^}]*)\}|\*) from '(.*)'/gm);
  return [...statements].flatMap(([, type = '', names, from]) =>
    names ? names.match(/\w[\w ]*/g).map((name) => `export ${type}${name.trim()}`) : exportsOf(new URL(from, file)),
  );
}

function commandsOf(command, path) {
  const operands = command.registeredArguments.map((one) => (one.required ? `<${one.name()}>` : `[${one.name()}]`));
  return [
    [path, ...operands].join(' '),
    ...command.options.map(({ long }) => `${path} ${long}`),
    ...command.commands.flatMap((child) => commandsOf(child, `${path} ${child.name()}`)),
  ];
}

// It is no snapshot, so that no --update can drop a line: users' programs depend on each.
test('surface.txt lists every export, command and flag, and may only grow', () => {
  const listed = readFileSync(new URL('surface.txt', import.meta.url), 'utf8').match(/.+/g);
  const present = [...exportsOf(ENTRY), ...commandsOf(createProgram(), 'colonnade')];
  const removed = listed.filter((line) => !present.includes(line));
  const unlisted = present.filter((line) => !listed.includes(line));
  expect({ removed, unlisted }).toEqual({ removed: [], unlisted: [] });
});

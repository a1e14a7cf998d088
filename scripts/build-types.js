// Writes the library's declarations to dist/types: those that its entry reaches, with the workspace names resolved.
import { execSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { root } from './sources.js';

const packages = join(root, 'packages');
const emitted = join(root, '.cache', 'types');
const entry = join(packages, 'colonnade', 'src', 'library.entry.ts');
const declarationOf = (source) => relative(packages, source).replace(/\.ts$/, '.d.ts');

rmSync(emitted, { recursive: true, force: true });
execSync('tsc --noEmit false --declaration --emitDeclarationOnly --rootDir . --outDir .cache/types', {
  cwd: root,
  stdio: ['ignore', 2, 2],
});

const reached = new Set([entry]);
for (const source of reached) {
  const text = readFileSync(join(emitted, 'packages', declarationOf(source)), 'utf8').replace(
    /(from |import\()['"]((?:\.|@colonnade\/)[^'"]+)['"]/g,
    (_, keyword, specifier) => {
      const isRelative = specifier.startsWith('.');
      const target = isRelative ? resolve(dirname(source), specifier) : fileURLToPath(import.meta.resolve(specifier));
      reached.add(target);
      return `${keyword}'./${relative(dirname(source), target).replaceAll('\\', '/').replace(/\.ts$/, '.js')}'`;
    },
  );
  const path = join(root, 'dist', 'types', declarationOf(source));
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, source === entry ? `/// <reference types="node" />\n${text}` : text);
}

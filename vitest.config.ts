import { defaultExclude, defineConfig } from 'vitest/config';

const named = (ending) => [`packages/*/src/**/*.${ending}`, `test/**/*.${ending}`];

const SUITES = [
  {
    name: 'quick',
    include: named('test.ts'),
    exclude: [...defaultExclude, '**/*.{long,data}.test.ts'],
    // A test that needs the data and is filed here then skips, which fails CI.
    env: { COLONNADE_DATA: '' },
  },
  { name: 'long', include: named('long.test.ts') },
  { name: 'data', include: named('data.test.ts') },
];

export default defineConfig(({ mode }) => ({
  define: { BUILT_FILES: JSON.stringify(new URL('dist/', import.meta.url).href) },
  test: {
    ...(mode === 'matrix' || mode === 'fuzz'
      ? { include: [`test/${mode}/**/*.${mode}.ts`] }
      : { projects: SUITES.map((test) => ({ extends: true, test })) }),
    reporters: ['default', './scripts/no-skips-reporter.js'],
    // These bound a hang. They are no claim about speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
  },
}));

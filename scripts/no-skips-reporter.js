/** Fails the run on a skipped test when COLONNADE_NO_SKIPS is set, so that missing data cannot pass as success. */
export default class NoSkipsReporter {
  onTestRunEnd(modules) {
    if (!process.env.COLONNADE_NO_SKIPS) return;
    for (const module of modules) {
      for (const test of module.children.allTests('skipped')) {
        console.error(`Skipped, which this run forbids: ${test.fullName}`);
        process.exitCode = 1;
      }
    }
  }
}

import type { Reporter, SerializedError, TestModule } from 'vitest/node';

/** Counts what ran and says what did not, because a skipped test is easily taken for one that passed. */
export class SummaryReporter implements Reporter {
  private readonly counts = { passed: 0, failed: 0, skipped: 0 };
  private readonly skippedFiles = new Map<string, Set<string>>();
  private skippedServerTests = 0;

  onTestRunEnd(modules: readonly TestModule[], unhandledErrors: readonly SerializedError[]): void {
    this.counts.failed += unhandledErrors.length;
    for (const module of modules) {
      const failedBefore = this.counts.failed;
      for (const test of module.children.allTests()) {
        const result = test.result();
        if (result.state === 'skipped') this.noteSkip(module, result.note);
        else this.counts[result.state === 'passed' ? 'passed' : 'failed']++;
      }
      // A file that does not load, or whose hook throws, has no failed test to show for it.
      if (module.state() === 'failed' && this.counts.failed === failedBefore) this.counts.failed++;
    }
  }

  /** With `strict`, a test that needs servers may be skipped only for want of the reference data. */
  conclude(strict: boolean): { text: string; failed: boolean } {
    const { passed, failed, skipped } = this.counts;
    const lines = [...this.skippedFiles].map(([reason, files]) => `Skipped (${reason}): ${[...files].join(', ')}`);
    const refused = strict && this.skippedServerTests > 0;
    if (refused) lines.push(`CI must run every test that needs servers, and ${this.skippedServerTests} did not run.`);
    lines.push(`${passed} passed, ${failed} failed, ${skipped} skipped`);
    return { text: `${lines.join('\n')}\n`, failed: refused || failed > 0 };
  }

  private noteSkip(module: TestModule, reason = 'filtered out, or its set-up failed'): void {
    this.counts.skipped++;
    this.skippedFiles.set(reason, (this.skippedFiles.get(reason) ?? new Set<string>()).add(module.relativeModuleId));
    if (module.project.name !== 'unit' && !reason.includes('../shared')) this.skippedServerTests++;
  }
}

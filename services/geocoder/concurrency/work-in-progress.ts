/** Counts work that must not be cut off, so that closing can wait for it. */
export class WorkInProgress {
  private count = 0;
  private readonly waiting: (() => void)[] = [];

  begin(): void {
    this.count++;
  }

  end(): void {
    if (--this.count === 0 && this.waiting.length) for (const wake of this.waiting.splice(0)) wake();
  }

  async finished(): Promise<void> {
    if (this.count > 0) await new Promise<void>((resolve) => this.waiting.push(resolve));
  }
}

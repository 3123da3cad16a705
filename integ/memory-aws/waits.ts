/** For what time alone ends, such as an approval's timeout or a closed window. */
const LOOK_AGAIN_MS = 30_000;

/** The interpreter's waits. They look again when something has changed, so that a wait of days costs next to nothing. */
export class Waits {
  /** What went wrong in the in-memory AWS itself, where no caller could be told. */
  readonly problems: unknown[] = [];
  private readonly waiting = new Set<() => void>();
  private isWaking = false;

  background(work: Promise<unknown>): void {
    work.catch((problem) => this.problems.push(problem));
  }

  changed(): void {
    if (!this.isWaking) {
      this.isWaking = true;
      setTimeout(() => {
        this.isWaking = false;
        [...this.waiting].forEach((wake) => wake());
      }, 0);
    }
  }

  async poll<T>(probe: () => T | undefined | false | Promise<T | undefined | false>): Promise<T> {
    for (;;) {
      const found = await probe();
      if (found !== undefined && found !== false) {
        return found;
      }
      await new Promise<void>((resolve) => {
        const timer = setTimeout(() => wake(), LOOK_AGAIN_MS).unref();
        const wake = () => {
          clearTimeout(timer);
          this.waiting.delete(wake);
          resolve();
        };
        this.waiting.add(wake);
      });
    }
  }
}

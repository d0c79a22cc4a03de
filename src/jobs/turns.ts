export interface Turn {
  /** Resolves when every earlier turn of the same line has ended. */
  ready: Promise<void>;
  end(): void;
}

/** Lines to wait in, by name. */
export class Turns {
  readonly #last = new Map<string, Promise<void>>();

  take(line: string): Turn {
    const ready = this.#last.get(line) ?? Promise.resolve();
    let end = () => {};
    const ended = new Promise<void>((resolve) => {
      end = resolve;
    });
    this.#last.set(
      line,
      ready.then(() => ended),
    );
    return { ready, end };
  }
}

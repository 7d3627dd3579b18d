/** Work under one key runs one piece at a time, in the order of arrival. */
export class Turns {
  private readonly last = new Map<string, Promise<unknown>>();

  take<T>(key: string, work: () => Promise<T>): Promise<T> {
    const turn = (this.last.get(key) ?? Promise.resolve()).then(work, work);
    this.last.set(key, turn);
    return turn.finally(() => {
      if (this.last.get(key) === turn) this.last.delete(key);
    });
  }
}

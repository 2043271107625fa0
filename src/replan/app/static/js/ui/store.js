/** State that tells those who watch it of its changes, once for all that change together. @template {object} S */
export class Store {
  /** @type {[(keyof S)[], () => void][]} */
  #watchers = [];
  /** @type {Set<keyof S>} */
  #changed = new Set();

  /** @param {S} state */
  constructor(state) {
    this.state = state;
  }

  /** @param {Partial<S>} patch */
  set(patch) {
    const keys = /** @type {(keyof S)[]} */ (Object.keys(patch)).filter((key) => patch[key] !== this.state[key]);
    if (keys.length && !this.#changed.size) queueMicrotask(() => this.#tell());
    for (const key of keys) this.#changed.add(key);
    Object.assign(this.state, patch);
  }

  /**
   * Calls `watcher` now, and whenever one of the keys has changed.
   * @param {(keyof S)[]} keys @param {() => void} watcher
   */
  watch(keys, watcher) {
    this.#watchers.push([keys, watcher]);
    watcher();
  }

  #tell() {
    const changed = this.#changed;
    this.#changed = new Set();
    for (const [keys, watcher] of this.#watchers) if (keys.some((key) => changed.has(key))) watcher();
  }
}

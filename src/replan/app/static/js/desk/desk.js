/** One planner as the user works on it: the stored plan, the events that wait, and the repairs for them. */

import { Refusal, at, faultsOf, get, isBusy, send, stop } from "../api.js";
import { Plan } from "../plan/plan.js";
import { toast } from "../ui/notices.js";
import { Store } from "../ui/store.js";
import { Watch } from "./watch.js";

/**
 * @typedef {object} DeskState
 * @property {Planner} planner
 * @property {Plan} stored The latest version.
 * @property {Draft} draft
 * @property {Plan | null} standing That version as the events leave it, once that is known.
 * @property {Fault[]} faults Why the events cannot be applied.
 * @property {Job | null} job The search for repairs.
 * @property {{id: number, plan: Plan | null} | null} repair The one that is chosen.
 * @property {{version: number, since: number | null, plan: Plan} | null} past A look at the history.
 * @property {Plan} shown
 * @property {Subject | null} subject
 * @property {string} tab
 * @property {boolean} working Whether the user is kept waiting.
 */

/** @param {Terms} terms */
export const isPending = ({ events, now, notice }) => events.length > 0 || now != null || notice != null;

/** @param {Terms} terms @returns {Terms} */
const termsOf = ({ events, now, notice, change_price, change_by, time_limit }) => ({
  events,
  now,
  notice,
  change_price,
  change_by,
  time_limit,
});

/** @param {string} address */
const planAt = async (address) => new Plan(await get(address));

/** @param {string} name */
async function load(name) {
  /** @type {[Planner, Draft]} */
  const [planner, draft] = await Promise.all([get(at`planners/${name}`), get(at`planners/${name}/events`)]);
  return { planner, draft, stored: await planAt(at`planners/${name}/versions/${planner.version}`) };
}

/** @extends {Store<DeskState>} */
export class Desk extends Store {
  /** Whether the first repair is shown as soon as it is found. */
  #eager = true;
  /** @type {Watch | null} */
  #watch = null;
  /** It rises whenever a search that is still being started has become stale. */
  #round = 0;
  /** @type {Draft | null} */
  #checking = null;
  /** What changes the draft or the version runs in turn. @type {Promise<unknown>} */
  #turn = Promise.resolve();

  /** @param {string} name @param {AbortSignal} leaving */
  static async open(name, leaving) {
    const loaded = await load(name);
    const nothing = { standing: null, faults: [], job: null, repair: null, past: null, subject: null };
    const desk = new Desk({ ...loaded, ...nothing, shown: loaded.stored, tab: "replan", working: false });
    desk.watch(["stored", "standing", "repair", "past"], () => {
      const { past, repair, standing, stored, shown } = desk.state;
      desk.set({ shown: past?.plan ?? (repair ? (repair.plan ?? shown) : (standing ?? stored)) });
    });
    leaving.addEventListener("abort", () => desk.#forget(false));
    desk.#resume();
    return desk;
  }

  get name() {
    return this.state.planner.name;
  }

  /** The plan whose tables the next event will meet. */
  get present() {
    return this.state.standing ?? this.state.repair?.plan ?? this.state.stored;
  }

  /** @template T @param {() => Promise<T>} task */
  async #inTurn(task) {
    const done = this.#turn.then(task);
    const turn = (this.#turn = done.catch(() => {}));
    const slow = setTimeout(() => this.set({ working: true }), 250);
    turn.then(() => {
      clearTimeout(slow);
      if (turn === this.#turn) this.set({ working: false });
    });
    // The caller gets a promise of its own, so that a failure which it does not handle is still shown.
    return await done;
  }

  /** What the stored plan breaks under these terms. @param {Terms} terms @returns {Promise<Checked>} */
  check(terms) {
    return send("POST", at`planners/${this.name}/checks`, termsOf(terms));
  }

  /** @param {EventRow[]} events @param {{stay?: boolean}} [how] */
  add(events, how) {
    return this.revise((draft) => ({ events: [...draft.events, ...events] }), how);
  }

  /**
   * Changes the events or their terms, and looks for repairs. If they cannot be applied, it throws and nothing changes,
   * unless it is told to `insist`. With `stay`, the plan shows what they break, and no repair until one is chosen.
   * @param {(draft: Draft) => Partial<Terms>} edit @param {{stay?: boolean, insist?: boolean}} [how]
   */
  revise(edit, { stay = false, insist = false } = {}) {
    return this.#inTurn(async () => {
      const terms = { ...termsOf(this.state.draft), ...edit(this.state.draft) };
      const checked = (stay || insist) && isPending(terms) ? await this.check(terms) : null;
      if (checked?.errors.length && !insist) throw new Refusal(checked.errors);
      const standing = checked?.picture ? new Plan(checked.picture) : null;
      if (checked || !isPending(terms)) {
        this.#forget();
        this.set({ standing, faults: checked?.errors ?? [] });
      } else {
        await this.#search(terms, true);
      }
      const [before, { revision }] = [this.state.draft, this.state.draft];
      this.set({
        draft: { ...terms, revision },
        past: null,
        tab: stay && this.state.tab === "limits" ? "limits" : "replan",
      });
      const saved = await send("PUT", at`planners/${this.name}/events`, { ...terms, revision }).catch((error) => {
        this.#forget();
        this.set({ draft: before, standing: null, faults: [] });
        if (error.status) this.#stand();
        throw error;
      });
      this.set({ draft: { ...this.state.draft, revision: saved.revision } });
      if (standing) this.search(!stay);
    });
  }

  /** @param {boolean} [eager] */
  async search(eager = true) {
    await this.#search(this.state.draft, eager).catch((error) => toast(faultsOf(error)[0].cause, { bad: true }));
  }

  /** With new terms, it settles once the search has read them, so that a form can show what is wrong. */
  async #search(/** @type {Terms} */ terms, /** @type {boolean} */ eager) {
    const [before, changed, round] = [this.state.job, terms !== this.state.draft, ++this.#round];
    if (before && isBusy(before)) await stop(before);
    const watch = new Watch(await send("POST", at`planners/${this.name}/proposals`, termsOf(terms)));
    if (changed) await watch.begun;
    else watch.begun.catch(() => {});
    if (round !== this.#round) return watch.abandon();
    this.#forget();
    if (changed) this.set({ standing: null, faults: [] });
    this.#follow(watch, eager);
  }

  /** @param {Watch} watch @param {boolean} eager */
  #follow(watch, eager) {
    [this.#watch, this.#eager] = [watch, eager];
    watch.tell((job) => this.#hear(job));
  }

  /** @param {boolean} [ours] whether to stop the search too, which another tab may not want */
  #forget(ours = true) {
    this.#round++;
    this.#watch?.abandon(ours);
    this.#watch = null;
    this.set({ job: null, repair: null });
  }

  /** @param {Job} job */
  #hear(job) {
    const [{ repair }, listed] = [this.state, job.choices.filter((choice) => !choice.superseded)];
    const outdone = repair && !listed.some(({ id }) => id === repair.id);
    this.set({ job });
    if (this.#eager && listed.length && (!repair || outdone)) this.#show(listed[0].id).then(() => this.#stand());
    else if (!listed.length) this.#stand();
  }

  /** Learns what the events break, if that is not known. */
  async #stand() {
    await this.#turn;
    const { standing, faults, draft, stored } = this.state;
    if (standing || faults.length || !isPending(draft) || this.#checking === draft) return;
    this.#checking = draft;
    const { picture, errors } = await this.check(draft).finally(() => (this.#checking = null));
    if (this.state.draft !== draft || this.state.stored !== stored) return;
    this.set({ standing: picture && new Plan(picture), faults: errors });
  }

  /** From now on, the repair on screen changes only if the user says so. */
  settle() {
    this.#eager = false;
  }

  /** Shows a repair, or with null the plan as it stands. @param {number | null} id */
  async choose(id) {
    this.#eager = false;
    this.set({ past: null });
    if (id === null) this.set({ repair: null });
    else await this.#show(id);
  }

  /** @param {number} id */
  async #show(id) {
    const [{ job }, repair] = [this.state, { id, plan: null }];
    if (!job) return;
    this.set({ repair });
    const plan = await planAt(at`jobs/${job.id}/plans/${id}`);
    if (this.state.repair === repair) this.set({ repair: { id, plan } });
  }

  /** @param {string} note */
  accept(note) {
    const { job, repair } = this.state;
    return this.#store("versions", { job: job?.id, choice: repair?.id, note: note || null });
  }

  undo() {
    return this.#store("undo", { version: this.state.planner.version });
  }

  /** @param {string} route @param {object} body */
  #store(route, body) {
    return this.#inTurn(async () => {
      await send("POST", at`planners/${this.name}/${route}`, body);
      await this.#reload();
    });
  }

  async #reload() {
    const loaded = await load(this.name);
    this.#forget();
    this.set({ ...loaded, standing: null, faults: [], past: null });
    this.#resume();
  }

  /** Takes up what an earlier visit, or another tab, has left. */
  async #resume() {
    const { draft } = this.state;
    this.#stand();
    if (!draft.proposal) return;
    /** @type {Job} */
    const job = await get(at`jobs/${draft.proposal}`);
    if (this.state.draft !== draft) return;
    if (!this.#watch) this.#follow(new Watch(job), true);
  }

  /**
   * News of the planner, which may come from this tab's own doing.
   * @param {{version: number, revision: number}} news
   */
  learn({ version, revision }) {
    return this.#inTurn(async () => {
      if (version > this.state.planner.version) {
        await this.#reload();
        toast(`Version ${this.state.planner.version} was stored elsewhere, and is shown now.`);
      } else if (revision > this.state.draft.revision) {
        const draft = await get(at`planners/${this.name}/events`);
        this.#forget(false);
        this.set({ draft, standing: null, faults: [] });
        this.#resume();
      }
    });
  }

  /** @param {number} version @param {number | null} since the version to compare it with */
  async look(version, since) {
    const address = at`planners/${this.name}/versions/${version}` + (since ? `?since=${since}` : "");
    await this.#inTurn(async () => this.set({ past: { version, since, plan: await planAt(address) } }));
  }

  /** Where an item may go, by the stored tables. @param {string} item @returns {Promise<Option[]>} */
  async options(item) {
    if (this.state.draft.events.some(({ event, where }) => event === "set" && where?.includes(item))) return [];
    return get(`${at`planners/${this.name}/options`}?item=${encodeURIComponent(item)}`);
  }
}
